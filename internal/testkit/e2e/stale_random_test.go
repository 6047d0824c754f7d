package e2e

import (
	"fmt"
	"maps"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

// arguments lists what an organization stores, one entry for each argument of an object and each
// member. A rule goes by its description, since its reference is new in each store.
func arguments(org *access.Organization) map[string]string {
	all := map[string]string{}
	for object := range org.Each(access.StoredKinds[:]...) {
		name, t := string(object.Ref()), block.Of(object.Ref().Kind())
		if rule, ok := object.(*access.Rule); ok {
			name = rule.Description
		}
		if t == nil {
			continue
		}
		for argument, value := range t.Encode(org, object) {
			if argument != "members" {
				all[name+" "+argument] = fmt.Sprint(value)
			}
		}
	}
	return all
}

// differences has the new value of each argument that differs, which is empty for one that is gone.
func differences(before, after *access.Organization) map[string]string {
	was, diff := arguments(before), arguments(after)
	for name, value := range was {
		switch diff[name] {
		case value:
			delete(diff, name)
		case "":
			diff[name] = ""
		}
	}
	return diff
}

// Each round saves a plan, lets something else happen, and applies the plan.
func TestASavedPlanStopsOrDoesWhatItShowed(t *testing.T) {
	t.Parallel()
	rule := func(name, permission string) string {
		return res("grant."+name, fmt.Sprintf(`principal = heroic_team.dev.id; permissions = [%q]; scope = "organization"; description = %q`, permission, name))
	}
	start := studio + res("user.b", `email = "b@example.com"`) + rule("kept", "view") + rule("going", "scale")
	// Each edit is to the configuration, and the same in the notation of orgtest.Write.
	edits := []struct{ from, to, write string }{
		{`name = "Game"`, "name = \"Game\"\ndescription = \"new\"", "~title/game about=new"},
		{"[heroic_user.dev.id]", "[heroic_user.dev.id, heroic_user.b.id]", "team/dev:user/b@example.com"},
		{`["view"]`, `["edit"]`, "~grant/kept to=team/dev can=edit on=organization about=kept"},
		{rule("going", "scale"), "", "-grant/going"},
		{"resource \"heroic_title\"", rule("coming", "export") + "resource \"heroic_title\"", "grant/coming to=team/dev can=export on=organization about=coming"},
	}
	plain := []string{
		"title/game", "user/dev@example.com", "user/b@example.com", "team/dev members=user/dev@example.com",
		"grant/kept to=team/dev can=view on=organization about=kept", "grant/going to=team/dev can=scale on=organization about=going",
	}
	for name, c := range map[string]struct {
		stops     bool
		meanwhile func(t *testing.T, w *tftest.Workspace, s *servertest.Server, backup string)
	}{
		"a write by the API": {false, func(_ *testing.T, _ *tftest.Workspace, s *servertest.Server, _ string) {
			for _, line := range []string{"user/joiner@x", "team/dev:user/joiner@x", "-team/dev:user/dev@example.com", "~title/game name=Sequel"} {
				s.Admin.Do(http.StatusOK, "POST /v1/writes", servertest.WriteBody(line))
			}
		}},
		"a write by SCIM": {false, func(_ *testing.T, _ *tftest.Workspace, s *servertest.Server, _ string) {
			d := directory{s.Admin, dialects["Okta"]}
			d.join("joiner@example.com")
			d.send(d.deactivate, "Users/"+access.DirectoryID("user/b@example.com"))
		}},
		"a killed apply": {true, func(_ *testing.T, w *tftest.Workspace, _ *servertest.Server, _ string) {
			killed(w, described(start, "killed"), grant, outage("heroic_grant.deploy, heroic_team.dev"))
		}},
		"a restore": {true, func(_ *testing.T, _ *tftest.Workspace, s *servertest.Server, backup string) {
			os.WriteFile(s.Location, []byte(backup), 0o600)
		}},
		"another store": {true, func(t *testing.T, w *tftest.Workspace, _ *servertest.Server, _ string) {
			other := servertest.Start(t)
			other.Put(plain...)
			w.UseServer(other.Store, other.Admin)
		}},
		"no store": {true, func(t *testing.T, w *tftest.Workspace, _ *servertest.Server, _ string) {
			w.Store, w.Env = servertest.Open(t, w.Path("heroic.db")), append(w.Env, "HEROIC_ENDPOINT=", "HEROIC_TOKEN=")
		}},
	} {
		for seed := range uint64(2) {
			t.Run(fmt.Sprint(name, ", seed ", seed), func(t *testing.T) {
				t.Parallel()
				w, s, r := tftest.New(t), servertest.Start(t), orgtest.NewRand(seed+uint64(len(name))<<8)
				w.UseServer(s.Store, s.Admin)
				head := tftest.Reviewed("safe_apply = true")
				if seed == 1 && name != "a killed apply" {
					head = tftest.Inline("")
				}
				w.File("main.tf", head+start)
				w.Apply().Passes()
				backup := fileText(t, s.Location)
				s.Put("team/since")

				config, writes := start, slices.Clone(plain)
				for _, i := range r.Perm(len(edits))[:2+r.IntN(3)] {
					config, writes = strings.Replace(config, edits[i].from, edits[i].to, 1), append(writes, edits[i].write)
				}
				shown := differences(orgtest.Build(plain...), orgtest.Build(writes...))
				w.File("main.tf", head+config)
				w.Plan().Passes()

				c.meanwhile(t, w, s, backup)
				before, applied := w.View(), w.Apply("tfplan")
				if after := w.View(); c.stops {
					if applied.Fails(); after.Revision != before.Revision || after.Exists != before.Exists {
						t.Errorf("it wrote %v", differences(before.Organization(), after.Organization()))
					}
				} else if got := differences(before.Organization(), after.Organization()); applied.Passes() != nil && !maps.Equal(got, shown) {
					t.Errorf("it changed %v, not %v", got, shown)
				}
			})
		}
	}
}
