# Moves to a scratch folder with a copy of $example, and defines run, fail and heroic.
# demo.sh and dashboard.sh read this. Their first argument is the provider's folder,
# and their second is the program to run, if that is not terraform.

plugins=$(cd "$1" && pwd)
cli=$(command -v "${2:-terraform}") || {
	echo "${2:-terraform} is not on the PATH. Install it, or give the path of Terraform or OpenTofu as the second argument." >&2
	exit 1
}
cli_name=$(basename "$cli")
cli=$(cd "$(dirname "$cli")" && pwd)/$cli_name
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

run() { "$cli" "$@" -input=false -no-color >log 2>&1; }
fail() {
	cat log
	echo "The demo failed: $1." >&2
	exit 1
}

# The provider that init chose is also the command.
binary() { echo .terraform/providers/*/heroic-access/heroic/*/*/terraform-provider-heroic_*; }
heroic() { "$(binary)" "$@"; }
