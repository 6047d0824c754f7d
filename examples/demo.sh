#!/bin/sh
# Applies the production-lockdown example in a scratch folder, plans the removal of
# its deny, and then makes an apply fail halfway and finishes it. Run it with
# `make demo`, which passes its arguments.
set -eu

example=production-lockdown
. "$(dirname "$0")/scratch.sh"

# check STATUS SCOPE shows the answer and its reason, without the table that follows.
check() {
	echo "\$ terraform-provider-heroic check team/contractors deploy $2"
	status=0
	heroic check team/contractors deploy "$2" >log 2>&1 || status=$?
	[ "$status" = "$1" ] || fail "check exited with $status, not $1"
	sed '/^$/,$d' log
}

echo "\$ $cli_name apply"
run init -plugin-dir="$plugins" || fail "$cli_name init did not succeed"
run apply -auto-approve || fail "$cli_name apply did not succeed"
grep '^Apply complete' log
printf '\nWhat team/development holds:\n\n%s\n\n' "$("$cli" output -raw table)"

echo "\$ $cli_name plan -var lock_production=false    # removes the production deny"
if run plan -var lock_production=false; then
	fail "the plan was not blocked"
fi
grep -q '\[guardrail\]' log || fail "the plan failed for another reason than the guardrail"
grep '^Plan:' log
echo
sed -n '/^Warning: Access changes/,$p' log
printf '\nThe plan is blocked.\n\n'

cp "$examples/demo.tf" .
echo "\$ $cli_name apply -var outage=true    # lets contractors deploy everywhere but production"
if run apply -auto-approve -var outage=true; then
	fail "the apply did not fail"
fi
grep -q '^Error: local-exec' log || fail "the apply failed for another reason than the outage"
printf 'The apply failed after writing the broad grant, and before writing its deny.\n\n'
check 1 nakama/prod
grep -q "gain waits" log || fail "the grant is not waiting"

printf '\n$ %s apply\n' "$cli_name"
run apply -auto-approve || fail "the next apply did not succeed"
grep '^Apply complete' log
heroic pending >log 2>&1 || fail "an apply is still pending"
echo
check 0 nakama/qa
echo
check 1 nakama/prod

printf '\nCopy examples/complete/production-lockdown to go on from here.\n'
