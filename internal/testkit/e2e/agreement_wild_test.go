package e2e

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

// drawn is one of two workspaces on one store, with the organization that its configuration describes.
type drawn struct {
	*tftest.Workspace
	config *access.Organization
	// names has the line that stands in for an object's name, once it is renamed.
	names map[access.Ref]string
}

// draw writes a configuration with some resources under a second alias, some
// references as literal text, and some objects renamed, with or without a key.
func (w *drawn) draw(r orgtest.Rand, org *access.Organization, names map[access.Ref]string) {
	text := render(org)
	for _, ref := range resources(org) {
		_, label, _ := strings.Cut(address(ref), ".")
		head := fmt.Sprintf("%q {\n", label)
		if line := names[ref]; line != "" {
			text = regexp.MustCompile(regexp.QuoteMeta(head)+".*").ReplaceAllLiteralString(text, head+line)
		} else if r.Chance(10) && w.config.Has(ref) {
			text = strings.ReplaceAll(text, address(ref)+".id", fmt.Sprintf("%q", ref))
		}
		if len(label)%3 == 0 {
			text = strings.Replace(text, head, head+"provider = heroic.second\n", 1)
		}
	}
	w.SafeConfig(alias("second", "safe_apply = true"), text)
}

func renamings(r orgtest.Rand, org *access.Organization, earlier map[access.Ref]string, round int) map[access.Ref]string {
	names := maps.Clone(earlier)
	for _, ref := range r.Some(org.Refs(access.KindTitle, access.KindTeam, access.KindUser, access.KindNakama, access.KindSatori, access.KindBuilder), 1) {
		names[ref] = fmt.Sprintf("%s = \"r%d%s\"", block.Of(ref.Kind()).Arguments[0].Name, round, ref.Name())
		if r.Chance(50) {
			names[ref] += fmt.Sprintf("\nkey = %q", ref.Name())
		}
	}
	return names
}

// breaches lists, by the plain loop, the cells that the guardrails of an organization forbid.
func breaches(org *access.Organization) map[string]bool {
	oracle, found := orgtest.NewOracle(org), map[string]bool{}
	for cell := range oracle.Cells() {
		for _, g := range access.All[*access.Guardrail](org, access.KindGuardrail) {
			barred := g.Only != nil && !oracle.InLiving(cell.Principal, g.Only) || slices.ContainsFunc(g.Never, func(ref access.Ref) bool { return oracle.In(cell.Principal, ref) })
			if barred && g.Covers()&orgtest.Permissions(cell.Permission) != 0 && g.Reaches(org.Target(access.At(cell.Scope))) {
				found[fmt.Sprint(g.ID, cell)] = true
			}
		}
	}
	return found
}

// Two workspaces draw their names from the same short lists, so each often declares what
// the other has. Whenever a plan passes, its apply succeeds or fails harmlessly.
func TestAPlanThatPassesKeepsItsWord(t *testing.T) {
	t.Parallel()
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			r, passed, blocked := orgtest.NewRand(seed+100), 0, 0
			first, second := &drawn{Workspace: tftest.New(t)}, &drawn{Workspace: tftest.New(t)}
			second.Store, second.Env = first.Store, append(second.Env, "HEROIC_STORE="+first.Location)
			for _, w := range []*drawn{first, second} {
				w.config, w.names = access.NewOrganization(), map[access.Ref]string{}
			}
			for round := range 16 {
				w := first
				if round > 0 && r.Chance(30) {
					w = second
				}
				next, tainted := edit(r, w.config, round == 0), r.Some(resources(w.config), 1)
				names := renamings(r, next, w.names, round)
				for _, ref := range tainted {
					w.Exec(tftest.CLI.Path, "taint", address(ref))
				}
				w.draw(r, next, names)
				if w.Plan(fmt.Sprint("-refresh=", r.Chance(80))).Status != 0 {
					for _, ref := range tainted {
						w.Exec(tftest.CLI.Path, "untaint", address(ref))
					}
					blocked++
					continue
				}
				planned := servertest.Decode[reviewJSON](t, w.Review("--store", first.Location, "--format", "json").Passes().Stdout).cells(t)
				before := w.View()
				applied := w.Apply("tfplan")
				after := w.View()
				had, has := orgtest.Decisions(before.Index), orgtest.Decisions(after.Index)
				for cell := range has {
					if !had[cell] && !planned[cell] {
						t.Fatalf("round %d: the review didn't show %v\n%s", round, cell, applied.Stdout)
					}
				}
				if w.config, w.names = next, names; applied.Status != 0 {
					continue
				}
				for cell, gained := range planned {
					if has[cell] != gained || had[cell] == gained {
						t.Fatalf("round %d: %v did not change as the review said", round, cell)
					}
				}
				for cell := range had {
					if _, shown := planned[cell]; !has[cell] && !shown {
						t.Fatalf("round %d: the review didn't show the loss of %v", round, cell)
					}
				}
				if passed++; len(before.Applies())+len(after.Applies()) > 0 {
					continue
				}
				standing := breaches(before.Organization())
				for breach := range breaches(after.Organization()) {
					if !standing[breach] {
						t.Fatalf("round %d: %s is newly broken", round, breach)
					}
				}
			}
			if passed < 4 || blocked == 0 {
				t.Errorf("%d applies succeeded and %d plans were blocked, which proves little", passed, blocked)
			}
		})
	}
}
