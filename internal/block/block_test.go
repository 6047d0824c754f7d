package block_test

import (
	"reflect"
	"slices"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

func text(s string) block.Value { return block.Value{Present: true, Text: s} }

func set(items ...string) block.Value { return block.Value{Present: true, Set: items} }

func TestEveryObjectSurvivesItsBlock(t *testing.T) {
	lines := []string{
		"title/game about=A", "nakama/prod titles=title/game env=production", "user/jane name=j@x owner until=2030-01-01T00:00:00Z", "service_user/ci",
		"team/dev members=user/jane", "team/none members=", "team/open", "team/open:user/jane until=2030-01-01T00:00:00Z",
		"grant/new to=team/dev can=* on=title/game type=nakama env=production", "deny/new to=everyone can=deploy on=organization except=team/dev",
		"federated_identity/ci as=service_user/ci claims=repo:1", "eligibility/night to=team/dev team=team/open", "guardrail/g can=edit on=title/game only= unless=eligibility/night",
	}
	org, seen := orgtest.Build(lines...), map[*block.Type]bool{}
	for _, line := range lines {
		want := orgtest.Write(line)
		of := block.Of(want.Ref.Kind())
		got, problems := of.Decode(of.Encode(org, org.Get(want.Ref)))
		if seen[of] = true; problems != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s came back as %+v, %v", line, got.Object, problems)
		}
	}
	if len(seen) != len(block.Types) {
		t.Error("a type of resource has no line here")
	}
}

func TestWhatIsWrongWithArguments(t *testing.T) {
	unknown := block.Value{Unknown: true}
	for _, c := range []struct {
		name, argument string
		value          block.Value
		wrong          bool
	}{
		{"any spelling will do", "permissions", set("View Logs"), false},
		{"what is unknown is not missing", "principal", unknown, false},
		{"what is null is", "principal", block.Value{}, true},
		{"a misspelt permission is one problem", "permissions", set("deplyo"), true},
		{"an empty environment would reach everything", "environment", text(""), true},
		{"an empty expiry would never come", "expires_at", text(""), true},
		{"an expiry needs a zone", "expires_at", text("2030-01-01T00:00:00"), true},
	} {
		args := block.Args{"principal": text("team/dev"), "permissions": set("view"), "scope": text("organization")}
		args[c.argument] = c.value
		if _, problems := block.Grant.Decode(args); c.wrong != (len(problems) == 1) || len(problems) > 0 && problems[0].Field != c.argument {
			t.Errorf("%s: %v", c.name, problems)
		}
	}
}

func TestWhatDiffersInSpellingAlone(t *testing.T) {
	for _, c := range []struct {
		form block.Form
		x, y block.Value
		same bool
	}{
		{block.Name, text(" Live Ops"), text("live ops"), true},
		{block.Prose, text("A"), text("a"), false},
		{block.Literal, text("https://A"), text("https://a"), false},
		{block.Reference, text("team/QA"), text("team/qa"), true},
		{block.PermissionSet, set("View Logs", "edit"), set("edit", "view-logs"), true},
		{block.Moment, text("2030-01-01T02:00:00+02:00"), text("2030-01-01T00:00:00Z"), true},
		{block.Length, text("90m"), text("1h30m"), true},
		{block.References, set(), block.Value{}, true},
		{block.Roster, set(), block.Value{}, false},
		{block.Name, block.Value{Unknown: true}, block.Value{Unknown: true}, false},
	} {
		if (block.Argument{Form: c.form}).Same(c.x, c.y) != c.same {
			t.Errorf("%+v", c)
		}
	}
	if got := (block.Argument{Form: block.Roster}).Respell(set("user/a@x", "user/b@x"), set("user/A@x", "user/gone@x")); !slices.Equal(got.Set, []string{"user/A@x", "user/b@x"}) {
		t.Errorf("a set that has drifted keeps the spelling of what is left, but is %v", got.Set)
	}
}

func TestAStepSaysWhatItStartedFromAndWhatIsUnknown(t *testing.T) {
	was := block.Args{"name": text("Dev"), "members": set("user/a@x")}
	planned := block.Args{"name": text("Dev"), "description": {Unknown: true}, "members": {Unknown: true}}
	step, problems := block.Team.Step(review.Update, "team/dev", was, planned)
	if problems != nil || !slices.Equal(step.Unknown, []string{"members"}) || !slices.Equal(step.Write.WasMembers, []access.Ref{"user/a@x"}) {
		t.Errorf("%+v, %v", step, problems)
	}
}

func TestWhatGetsAResourceOfItsOwn(t *testing.T) {
	org := orgtest.Build("user/a@x", "user/synced@x directory", "team/group directory", "team/listed members=user/a@x", "team/open", "team/open:user/a@x")
	for ref, want := range map[access.Ref]bool{"user/a@x": true, "user/synced@x": false, "team/group": false, "team/listed": true, "team/listed:user/a@x": false, "team/open:user/a@x": true} {
		if block.Adoptable(org, org.Get(ref)) != want {
			t.Errorf("%s: not %t", ref, want)
		}
	}
}
