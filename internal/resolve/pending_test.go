package resolve_test

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

// history reads steps such as "A: grant/1 …", which is a write of the apply A, or "A starts", "A starts gently"
// (with a grace of five minutes), "A finishes", "B takes A", and "wait", for ten minutes. Any other is a plain write.
func history(steps ...string) *resolve.Index {
	x := index().At(access.InstantOf(time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)))
	for _, step := range steps {
		words := strings.Fields(step)
		id := access.Ref("apply/" + strings.TrimSuffix(words[0], ":"))
		switch {
		case step == "wait":
			x = x.At(access.InstantOf(x.Now().Time().Add(10 * time.Minute)))
		case strings.Contains(step, " starts"):
			a := &access.Apply{ID: id, Started: x.Now().Time()}
			if len(words) > 2 {
				a.GraceUntil = access.InstantOf(a.Started.Add(5 * time.Minute))
				a.InheritedUntil = a.GraceUntil
			}
			x = x.Apply([]access.Change{{Ref: id, After: a, Apply: id}})
		case strings.HasSuffix(step, " finishes"):
			x = x.Finish(id)
		case strings.Contains(step, " takes "):
			heir, old := x.FindApply(id), x.FindApply(access.Ref("apply/"+words[2]))
			x = x.Apply([]access.Change{{Ref: old.ID, Before: old, Apply: id}, {Ref: id, Before: heir, After: heir.Inherit(old, ""), Apply: id}})
		case strings.HasSuffix(words[0], ":"):
			changes := x.Organization().Changes(orgtest.Write(strings.Join(words[1:], " ")))
			for i := range changes {
				changes[i].Apply = id
			}
			x = x.Apply(changes)
		default:
			w := orgtest.Write(step)
			changes := x.Organization().Changes(w)
			x = x.Apply(resolve.EndGraces(x.Overruled(nil, w, changes))).Apply(changes)
		}
	}
	return x
}

func TestWhatIsInForceWhileAppliesArePending(t *testing.T) {
	const (
		gain, loss = "grant/new to=team/dev can=export on=organization", "-grant/title"
		before     = "edit, scale, view_logs"
		gained     = "edit, export, scale, view_logs"
		lost       = "edit, view_logs"
		after      = "edit, export, view_logs"
	)
	for _, c := range []struct{ name, steps, want string }{
		{"a gain waits", "A starts; A: " + gain, before},
		{"and comes with the finish", "A starts; A: " + gain + "; A finishes", gained},
		{"a loss does not wait", "A starts; A: " + loss, lost},
		{"lifting a deny is a gain", "A starts; A: -deny/prod", before},
		{"in a grace nothing changes", "A starts gently; A: " + gain + "; A: " + loss, before},
		{"until the finish", "A starts gently; A: " + gain + "; A: " + loss + "; A finishes", after},
		{"or its end, after which the gain still waits", "A starts gently; A: " + gain + "; A: " + loss + "; wait", lost},
		{"a deleted user has no grace", "A starts gently; A: -user/a@x", ""},
		{"another writer's gain does not wait", "A starts; A: title/third; " + gain, gained},
		{"nor does their loss", "A starts gently; A: title/third; " + loss, lost},
		{"their write to the apply's object ends the grace, even to no effect", "A starts gently; A: " + loss + "; " + loss, lost},
		{"a write to something else does not", "A starts gently; A: " + loss + "; title/third", before},
		{"one apply's finish leaves another's gain waiting", "A starts; A: " + gain + "; B starts; B: title/third; B finishes", before},
		{"one apply's waiting gain makes up for no other's loss", "A starts; A: grant/new to=everyone can=scale on=organization; B starts; B: " + loss, lost},
		{"an heir finishes what it took over", "A starts; A: " + gain + "; B starts; B takes A; B finishes", gained},
		{"and brings back nothing that was lost", "A starts gently; A: " + loss + "; wait; B starts gently; B takes A", lost},
	} {
		x := history(strings.Split(c.steps, "; ")...)
		if got := x.Held("user/a@x", "nakama/prod").String(); got != c.want {
			t.Errorf("%s: holds %q, not %q", c.name, got, c.want)
		}
		var sent resolve.Pending
		data, _ := json.Marshal(x.Pending())
		if json.Unmarshal(data, &sent); resolve.Compile(x.Organization()).At(x.Now()).Resume(sent).Held("user/a@x", "nakama/prod").String() != c.want {
			t.Errorf("%s: another process, given %s, answers otherwise", c.name, data)
		}
	}
}
