package e2e

import (
	"fmt"
	"path/filepath"
	"slices"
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

// BenchmarkTerraformPlan times whole plans, with the review on, in turns with a
// provider that does nothing. It reports the medians.
func BenchmarkTerraformPlan(b *testing.B) {
	w, s := tftest.New(b), servertest.Start(b)
	idle := filepath.Join(b.TempDir(), "terraform-provider-heroic")
	if err := tftest.Build(idle, "../tftest/idle"); err != nil {
		b.Fatal(err)
	}
	embedded := tftest.Reviewed(fmt.Sprintf("store = %q", s.Location))
	ways := []struct{ name, binary, head string }{
		{"idle", idle, tftest.Inline("")},
		{"embedded", tftest.Binary, embedded},
		{"remote", tftest.Binary, tftest.Reviewed(fmt.Sprintf("endpoint = %q\ntoken = %q", s.Admin.URL, string(s.Admin.Token)))},
	}
	compare := func(want string) func(*testing.B) {
		return func(b *testing.B) {
			seconds := make([][]float64, len(ways))
			for b.Loop() {
				for i, way := range ways {
					w.UseProvider(way.binary)
					w.File("main.tf", way.head+twoThousand)
					start := time.Now()
					result := w.Exec(tftest.CLI.Path, "plan", "-no-color")
					seconds[i] = append(seconds[i], time.Since(start).Seconds())
					result.Passes().Says(want)
				}
			}
			median := func(i int) float64 { return slices.Sorted(slices.Values(seconds[i]))[b.N/2] }
			for i, way := range ways {
				if b.ReportMetric(median(i), way.name+"-s"); i > 0 {
					b.ReportMetric(median(i)/median(0), way.name+"/idle")
				}
			}
			b.ReportMetric(0, "ns/op")
		}
	}
	b.Run("first", compare("2000 to add"))
	w.UseProvider(tftest.Binary)
	w.File("main.tf", embedded+twoThousand)
	w.Apply().Passes()
	b.Run("unchanged", compare("No changes"))
}
