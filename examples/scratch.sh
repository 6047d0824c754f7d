# Moves to a scratch folder with a copy of $example, and defines run, fail and heroic.
# demo.sh and dashboard.sh read this. Their first argument is the provider's folder.

plugins=$(cd "$1" && pwd)
examples=$(cd "$(dirname "$0")" && pwd)
scratch=$(mktemp -d)
server=
trap '[ -z "$server" ] || kill "$server" 2>/dev/null; rm -rf "$scratch"' EXIT
trap 'exit 0' INT TERM
cd "$scratch"
cp "$examples"/complete/"$example"/*.tf .

# None of the user's settings may send the demo to a real organization or backend.
for name in $(env | sed -n 's/^\(HEROIC_[A-Za-z0-9_]*\)=.*/\1/p; s/^\(TF_[A-Za-z0-9_]*\)=.*/\1/p'); do
	unset "$name"
done
: >terraformrc
export TF_CLI_CONFIG_FILE="$scratch/terraformrc" CHECKPOINT_DISABLE=1 TF_IN_AUTOMATION=1

run() { terraform "$@" -input=false -no-color >log 2>&1; }
fail() {
	cat log
	echo "The demo failed: $1." >&2
	exit 1
}

# The provider that terraform init chose is also the command.
binary() { echo .terraform/providers/*/heroic-access/heroic/*/*/terraform-provider-heroic_*; }
heroic() { "$(binary)" "$@"; }
