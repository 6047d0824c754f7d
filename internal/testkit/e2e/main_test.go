package e2e

import (
	"fmt"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

func TestMain(m *testing.M) { tftest.Main(m) }

// res writes a resource whose arguments are divided by semicolons.
func res(address, arguments string) string {
	kind, name, _ := strings.Cut(address, ".")
	return fmt.Sprintf("resource \"heroic_%s\" %q {\n%s\n}\n", kind, name, strings.ReplaceAll(arguments, "; ", "\n"))
}

var (
	studio = res("title.game", `name = "Game"`) +
		res("instance.prod", `name = "prod"; type = "nakama"; titles = [heroic_title.game.id]; environment = "production"`) +
		res("instance.dev", `name = "dev"; type = "nakama"; titles = [heroic_title.game.id]`) +
		res("user.dev", `email = "dev@example.com"`) +
		res("team.dev", `name = "Dev"; members = [heroic_user.dev.id]`)
	grant     = res("grant.deploy", `principal = heroic_team.dev.id; permissions = ["deploy"]; scope = "organization"`)
	deny      = res("deny.prod", `principal = heroic_team.dev.id; permissions = ["deploy"]; scope = heroic_instance.prod.id`)
	guardrail = res("guardrail.prod", `name = "prod"; permissions = ["deploy"]; scope = heroic_instance.prod.id; never = [heroic_team.dev.id]`)
	ci        = res("service_user.ci", `name = "ci"`)
)

// applied returns a workspace in which a reviewed configuration is in force.
func applied(t *testing.T, parts ...string) *tftest.Workspace {
	t.Parallel()
	w := tftest.New(t)
	w.Config(parts...)
	w.Apply().Passes()
	return w
}
