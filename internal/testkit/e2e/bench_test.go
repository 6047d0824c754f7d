package e2e

import (
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

// twoThousand has 2,000 resources: a studio's shape, with a guardrail.
var twoThousand = res("title.t", `count = 20; name = "game-${count.index}"`) +
	res("instance.i", `count = 200; name = "instance-${count.index}"; type = "nakama"; titles = [heroic_title.t[count.index % 20].id]; environment = ["dev", "qa", "production"][count.index % 3]`) +
	res("user.u", `count = 880; email = "user-${count.index}@example.com"`) +
	res("team.t", `count = 100; name = "team-${count.index}"; members = [for n in range(22) : heroic_user.u[(count.index * 9 + n * 41) % 880].id]`) +
	res("grant.t", `count = 400; principal = heroic_team.t[count.index % 100].id; permissions = ["view", "deploy"]; scope = heroic_title.t[(count.index + floor(count.index / 100)) % 20].id`) +
	res("grant.i", `count = 280; principal = heroic_team.t[count.index % 100].id; permissions = ["scale"]; scope = heroic_instance.i[count.index * 7 % 199].id`) +
	res("deny.i", `count = 119; principal = heroic_team.t[count.index % 100].id; permissions = ["deploy"]; scope = heroic_instance.i[count.index].id`) +
	res("guardrail.g", `name = "g"; permissions = ["delete"]; scope = "organization"; environment = "production"; never = [heroic_team.t[0].id]`)

func buildIdle(b *testing.B) string {
	idle := filepath.Join(b.TempDir(), "terraform-provider-heroic")
	if err := tftest.Build(idle, "../tftest/idle"); err != nil {
		b.Fatal(err)
	}
	return idle
}

type way struct{ name, binary, config string }

// inTurns times a plan in each way, and reports the medians and their ratios to the first.
func inTurns(b *testing.B, w *tftest.Workspace, want string, ways []way) {
	seconds := make([][]float64, len(ways))
	for b.Loop() {
		for i, way := range ways {
			w.UseProvider(way.binary)
			w.File("main.tf", way.config)
			start := time.Now()
			result := w.Exec(tftest.CLI.Path, "plan", "-no-color")
			seconds[i] = append(seconds[i], time.Since(start).Seconds())
			result.Passes().Says(want)
		}
	}
	for i, way := range ways {
		if b.ReportMetric(servertest.Median(seconds[i]), way.name+"-s"); i > 0 {
			b.ReportMetric(servertest.Median(seconds[i])/servertest.Median(seconds[0]), way.name+"/"+ways[0].name)
		}
	}
	b.ReportMetric(0, "ns/op")
}

// BenchmarkTerraformPlan times whole plans, with the review on, in turns with a provider that does nothing.
func BenchmarkTerraformPlan(b *testing.B) {
	w, s := tftest.New(b), servertest.Start(b)
	ways := []way{
		{"idle", buildIdle(b), tftest.Inline("") + twoThousand},
		{"embedded", tftest.Binary, tftest.Reviewed(fmt.Sprintf("store = %q", s.Location)) + twoThousand},
		{"remote", tftest.Binary, tftest.Reviewed(fmt.Sprintf("endpoint = %q\ntoken = %q", s.Admin.URL, string(s.Admin.Token))) + twoThousand},
	}
	b.Run("first", func(b *testing.B) { inTurns(b, w, "2000 to add", ways) })
	w.UseProvider(tftest.Binary)
	w.File("main.tf", ways[1].config)
	w.Apply().Passes()
	b.Run("unchanged", func(b *testing.B) { inTurns(b, w, "No changes", ways) })
}

// BenchmarkLargeTeam times the unchanged plan of one team, and of a data source that reads it, at two sizes.
func BenchmarkLargeTeam(b *testing.B) {
	idle := buildIdle(b)
	for _, n := range []int{300, 3000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			w, s := tftest.New(b), servertest.Open(b, "")
			var users []string
			for i := range n {
				users = append(users, fmt.Sprintf("user/user-%d@example.com", i))
			}
			s.Put(users...)
			team := res("team.t", `name = "large"; members = `+servertest.JSON(users))
			head := tftest.Reviewed(fmt.Sprintf("store = %q", s.Location))
			w.File("main.tf", head+team)
			w.Apply().Passes()
			b.Run("resource", func(b *testing.B) {
				inTurns(b, w, "No changes", []way{{"idle", idle, tftest.Inline("") + team}, {"embedded", tftest.Binary, head + team}})
			})
			w.Terraform("state", "rm", "heroic_team.t")
			b.Run("source", func(b *testing.B) {
				inTurns(b, w, "No changes", []way{{"heroic_teams", tftest.Binary, head + `data "heroic_teams" "all" {}`}})
			})
		})
	}
}
