#!/bin/sh
# Applies the mixed-teams example in a scratch folder, serves it on loopback, and prints
# a link that signs in an owner. Run it with `make dashboard`, which passes its arguments.
set -eu

example=mixed-teams
. "$(dirname "$0")/scratch.sh"
cp "$examples/dashboard.tf" .

echo "Applying examples/complete/mixed-teams in a scratch folder."
run init -plugin-dir="$plugins" || fail "$cli_name init did not succeed"
run apply -auto-approve || fail "$cli_name apply did not succeed"

"$(binary)" serve --listen 127.0.0.1:0 2>log &
server=$!
url=
while [ -z "$url" ]; do
	kill -0 "$server" 2>/dev/null || fail "the server did not start"
	sleep 1
	url=$(sed -n 's/.*"url":"\([^"]*\)".*/\1/p' log)
done

# A developer signs in and asks, as in a browser, so that a request waits for the visitor.
if command -v curl >/dev/null; then
	browse() { curl --silent --fail --noproxy '*' --location --cookie jar --cookie-jar jar "$@"; }
	token=$(browse "$(heroic login skyfall-dev@example.com --public-url "$url")" | sed -n 's/.*name="token" value="\([^"]*\)".*/\1/p')
	browse "$url/ui/do/ask?eligibility=eligibility/production+incident" --data "token=$token&duration=2h" \
		--data-urlencode "reason=Matchmaking is down on skyfall-prod, and the fix is ready." >/dev/null || fail "the request was not made"
	echo "skyfall-dev@example.com has asked for two hours on production, and waits for an owner."
fi

link() { printf '\n  %s\n\n' "$(heroic login "$1" --public-url "$url")"; }
echo "Open this link to sign in as producer@example.com, an owner. It works once, within five minutes."
link producer@example.com
echo "Press Enter for a new link, or type another user's address, such as skyfall-dev@example.com."
echo "Press Ctrl-C to stop the server and remove the folder."
while read -r user; do
	link "${user:-producer@example.com}"
done
wait "$server"
