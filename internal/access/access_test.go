package access_test

import (
	"encoding/json"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	. "github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

var everyKind = slices.Concat(StoredKinds[:], []Kind{KindEveryone, KindOwners, KindOrganization})

func TestParseRef(t *testing.T) {
	for text, want := range map[string]Ref{
		" Team/ Release Engineering ":  "team/release engineering",
		"team/E\u0301quipe QA":         "team/équipe qa",
		"USER/Dev.One@Example.com":     "user/dev.one@example.com",
		"Service-User/CI":              "service_user/ci",
		"Everyone":                     Everyone,
		"title/a/b: c":                 "title/a/b: c",
		"team/A:B :User/X@example.com": "team/a:b:user/x@example.com",
	} {
		if got, err := ParseRef(text, everyKind...); got != want {
			t.Errorf("ParseRef(%q) = %q, %v; want %q", text, got, err, want)
		}
	}
	for text, want := range map[string]string{
		"teams/qa":                         `Did you mean "team/qa"?`,
		"a@example.com":                    `Did you mean "user/a@example.com"?`,
		"everybody":                        `Did you mean "everyone"?`,
		"title/game":                       "Write user/<email>, service_user/<name>, team/<name>, everyone or owners.",
		"team/\u00a0":                      "empty",
		"team/a\nb":                        "control character",
		"team/a:user/b@x":                  "mark a membership",
		"team/" + strings.Repeat("é", 129): "129 characters",
		SecretPrefix + "abc":               "This is a secret, not a reference.",
	} {
		if _, err := ParseRef(text, PrincipalKinds...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("ParseRef(%q) = %v, want %q", text, err, want)
		}
	}
}

func FuzzParseRef(f *testing.F) {
	for _, seed := range []string{"team/QA", "user/İ@x", "team/a:service_user/b", "owners", "title/J\u030c", "team/a:user/ b@c"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		ref, err := ParseRef(text, everyKind...)
		if err != nil {
			return
		}
		if again, err := ParseRef(string(ref), ref.Kind()); again != ref {
			t.Errorf("%q gives %q, which gives %q, %v", text, ref, again, err)
		}
	})
}

func TestParsePermissions(t *testing.T) {
	if got, err := ParsePermissions([]string{"View Logs", "view-logs", " VIEW_LOGS "}); got != ViewLogs {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := ParsePermissions([]string{"deplyo"}); !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), `Did you mean "deploy"?`) {
		t.Errorf("got %v", err)
	}
	if n := len(AllPermissions.Names()); n != NumPermissions || SyncDirectory.String() != "sync_directory" {
		t.Errorf("names and bits are out of step: %d names", n)
	}
}

func TestNormalizeNamesTheField(t *testing.T) {
	rule := func(id, principal Ref, permissions Permissions, s Selector, except ...Ref) Object {
		return &Rule{ID: id, Principal: principal, Permissions: permissions, Selector: s, Except: except}
	}
	for name, tc := range map[string]struct {
		object Object
		field  string
	}{
		"trigger on nakama":     {rule("grant/1", Everyone, Trigger, At("nakama/a")), "permissions"},
		"billing on a title":    {rule("grant/1", Everyone, ViewBilling, At("title/a")), "permissions"},
		"platform, narrowed":    {rule("deny/1", Everyone, ViewBilling, Selector{Scope: Root, Environment: "qa"}), "permissions"},
		"interactive-only":      {rule("grant/1", "service_user/a", ManageSSO, At(Root)), "permissions"},
		"no permissions":        {rule("grant/1", Everyone, 0, At(Root)), "permissions"},
		"narrowed instance":     {rule("grant/1", Everyone, View, Selector{Scope: "nakama/a", Environment: "qa"}), "environment"},
		"blank environment":     {rule("grant/1", Everyone, View, Selector{Scope: Root, Environment: " "}), "environment"},
		"except on a grant":     {rule("grant/1", Everyone, View, At(Root), Owners), "except"},
		"instance of no title":  {&Instance{Name: "a", Type: KindNakama}, "titles"},
		"team in a team":        {&Membership{Team: "team/a", Member: "team/b"}, "member"},
		"guardrail of no claim": {&Guardrail{Name: "a", Permissions: View, Selector: At(Root)}, "only"},
	} {
		if _, p := (Write{Op: OpCreate, Object: tc.object}).Normalize(); len(p) != 1 || p[0].Field != tc.field {
			t.Errorf("%s: problems %v, want one on %s", name, p, tc.field)
		}
	}
}

func TestCheck(t *testing.T) {
	org := orgtest.Build("user/a@x", "user/gone@x", "team/qa members=user/gone@x", "team/old", "team/okta directory",
		"grant/1 to=team/old can=view on=organization", "-team/old", "-user/gone@x")
	for line, want := range map[string]error{
		"team/QA":                               ErrTaken,
		"~team/none":                            ErrNotFound,
		"-team/none":                            nil,
		"team/none:user/a@x":                    ErrMissingReference,
		"team/okta:user/a@x":                    ErrDirectoryOwned,
		"-team/okta":                            ErrDirectoryOwned,
		"~team/qa members=":                     nil,
		"builder/b titles=title/none":           ErrMissingReference,
		"~team/qa members=user/gone@x,user/a@x": nil,
		"~team/qa members=user/other@x":         ErrMissingReference,
		"grant/2 to=team/old can=view on=organization":  ErrMissingReference,
		"~grant/1 to=team/old can=edit on=organization": nil,
	} {
		if err := org.Check(orgtest.Write(line)); !errors.Is(err, want) {
			t.Errorf("%s: %v, want %v", line, err, want)
		}
	}
}

func TestMembershipsAfterDeletingATeam(t *testing.T) {
	listed := []string{"user/a@x", "team/t members=user/a@x"}
	denied := slices.Concat(listed, []string{"deny/1 to=team/t can=view on=organization", "-team/t"})
	for name, tc := range map[string]struct {
		lines []string
		want  int
	}{
		"listed ones go":              {append(listed, "-team/t"), 0},
		"separate ones stay":          {[]string{"user/a@x", "team/t", "team/t:user/a@x", "-team/t"}, 1},
		"kept for a deny":             {denied, 1},
		"gone with the deny":          {slices.Concat(denied, []string{"-deny/1"}), 0},
		"not handed to the next team": {slices.Concat(denied, []string{"team/t"}), 0},
		"whole again after a replace": {slices.Concat(denied, []string{"team/t members=user/a@x", "-deny/1"}), 1},
	} {
		if got := orgtest.Build(tc.lines...).Members("team/t"); len(got) != tc.want {
			t.Errorf("%s: members %v", name, got)
		}
	}
}

func TestDeactivationOutlivesUpdateAndReplacement(t *testing.T) {
	org := orgtest.Build("user/a@x", "~user/a@x inactive", "~user/a@x owner", "-user/a@x", "user/a@x")
	if user := Find[*User](org, "user/a@x"); !user.Inactive || org.Len(KindFormerUser) != 0 {
		t.Errorf("user = %+v", user)
	}
}

func TestJSONRoundTrip(t *testing.T) {
	for seed := range uint64(30) {
		r := orgtest.NewRand(seed)
		org, back := r.Organization(120), new(Organization)
		roundTrip(t, org, back)
		refs := org.Refs(StoredKinds[:]...)
		if changes := Compare(org, back, refs); len(changes) > 0 || back.Len(StoredKinds[:]...) != len(refs) {
			t.Fatalf("seed %d: %+v", seed, changes)
		}
		for _, ref := range refs {
			if !slices.Equal(org.Members(ref), back.Members(ref)) || !slices.Equal(org.MentionedBy(ref), back.MentionedBy(ref)) {
				t.Fatalf("seed %d: the links of %s differ from freshly built ones", seed, ref)
			}
		}
		w := r.Write(org)
		var sent Write
		roundTrip(t, w, &sent)
		if !reflect.DeepEqual(sent.Object, w.Object) || sent.FromDirectory {
			t.Fatalf("seed %d: %+v came back as %+v", seed, w, sent)
		}
	}
}

func roundTrip(t *testing.T, from, to any) {
	t.Helper()
	data, err := json.Marshal(from)
	if err == nil {
		err = json.Unmarshal(data, to)
	}
	if err != nil {
		t.Fatal(err)
	}
}
