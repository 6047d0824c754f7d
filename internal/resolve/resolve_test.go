package resolve_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

var reference = []string{
	"title/game", "title/other",
	"nakama/dev titles=title/game env=dev",
	"nakama/prod titles=title/game env=production",
	"builder/ci titles=title/game,title/other",
	"user/a@x", "user/b@x", "service_user/bot",
	"team/dev members=user/a@x,service_user/bot",
	"grant/org to=team/dev can=edit,deploy,view_logs on=organization",
	"grant/title to=team/dev can=scale on=title/game",
	"deny/prod to=team/dev can=deploy on=nakama/prod",
}

func index(more ...string) *resolve.Index {
	return resolve.Compile(orgtest.Build(slices.Concat(reference, more)...))
}

func TestModel(t *testing.T) {
	for _, tc := range []struct {
		name, more       string
		principal, scope access.Ref
		want             string
	}{
		{"organization", "", "team/dev", "organization", "deploy, edit, view_logs"},
		{"title", "", "team/dev", "title/game", "deploy, edit, scale, view_logs"},
		{"dev", "", "user/a@x", "nakama/dev", "deploy, edit, scale, view_logs"},
		{"production", "", "user/a@x", "nakama/prod", "edit, scale, view_logs"},
		{"outsider", "", "user/b@x", "nakama/dev", ""},
		{"inactive", "~user/a@x inactive", "user/a@x", "nakama/dev", ""},
		{"a deny is final", "grant/x to=user/a@x can=deploy on=nakama/prod", "user/a@x", "nakama/prod", "edit, scale, view_logs"},
		{"a deny binds an owner", "~user/a@x owner", "user/a@x", "nakama/prod", "delete, edit, export, scale, view, view_logs"},
		{"except", "~deny/prod to=team/dev can=deploy on=nakama/prod except=user/a@x", "user/a@x", "nakama/prod", "deploy, edit, scale, view_logs"},
		{"except gives nothing", "~deny/prod to=everyone can=deploy on=nakama/prod except=user/b@x", "user/b@x", "nakama/prod", ""},
		{"deny from the second title", "deny/x to=everyone can=edit on=title/other", "user/a@x", "builder/ci", "view_logs"},
		{"Default row", "grant/x to=user/b@x can=view on=title/game type=builder", "user/b@x", "builder/ci", "view"},
		{"Default row skips the title", "grant/x to=user/b@x can=view on=title/game type=builder", "user/b@x", "title/game", ""},
		{"dormant allow, binding deny", "-title/game;deny/x to=everyone can=edit on=title/other;-title/other", "user/a@x", "builder/ci", "view_logs"},
		{"deny outlives its team", "grant/x to=user/a@x can=deploy,view on=organization;-team/dev", "user/a@x", "nakama/prod", "view"},
		{"dormant except", "team/x members=user/a@x;deny/x to=team/x can=view on=nakama/dev;~deny/prod to=team/dev can=deploy on=nakama/prod except=team/x;-team/x", "user/a@x", "nakama/prod", "edit, scale, view_logs"},
		{"interactive-only", "grant/x to=team/dev can=manage_sso,view_audit on=organization", "service_user/bot", "organization", "deploy, edit, view_audit, view_logs"},
	} {
		t.Run(tc.name, func(t *testing.T) {
			x := index(strings.FieldsFunc(tc.more, func(r rune) bool { return r == ';' })...)
			if got := x.Held(tc.principal, tc.scope).String(); got != tc.want {
				t.Errorf("holds %q, want %q", got, tc.want)
			}
		})
	}
}

func TestExplain(t *testing.T) {
	e, err := index().Explain("user/a@x", access.At("nakama/prod"))
	if err != nil {
		t.Fatal(err)
	}
	const want = "[{organization deploy, edit, view_logs  deploy, edit, view_logs} " +
		"{title/game scale  deploy, edit, scale, view_logs} {nakama/prod  deploy edit, scale, view_logs}]"
	if got := fmt.Sprint(e.Layers); got != want {
		t.Errorf("layers = %s", got)
	}
	if e.Denied != access.Deploy || len(e.Rules) != 3 || e.Rules[2].ID != "deny/prod" {
		t.Errorf("denied %s by %v", e.Denied, e.Rules)
	}
	_, err = index().Explain("team/deb", access.At(access.Root))
	if !errors.Is(err, access.ErrNotFound) || !strings.Contains(err.Error(), `Did you mean "team/dev"`) {
		t.Errorf("missing principal: %v", err)
	}
}

// The index under test is carried from write to write, so this covers Apply as well as Compile.
func TestAgreesWithPlainLoop(t *testing.T) {
	answers := map[bool]int{}
	for seed := range uint64(40) {
		r := orgtest.NewRand(seed)
		x := resolve.Compile(r.Organization(60))
		for step := range 60 {
			org := x.Organization()
			if x = x.Apply(org.Changes(r.Write(org))); step%20 == 19 {
				agree(t, seed, r, x, answers)
			}
		}
		agree(t, seed, r, resolve.Compile(x.Organization()), answers)
	}
	if answers[true]*10 < answers[false] {
		t.Errorf("the organizations allow too little to test much: %v", answers)
	}
}

func agree(t *testing.T, seed uint64, r orgtest.Rand, x *resolve.Index, answers map[bool]int) {
	t.Helper()
	org := x.Organization()
	oracle, scopes := orgtest.NewOracle(org), org.Refs(access.ScopeKinds...)
	grid := x.Grid(scopes)
	row := grid.NewRow()
	for _, principal := range org.Refs(access.PrincipalKinds...) {
		grid.Fill(row, principal, access.AllPermissions)
		for i, scope := range append(scopes, "") {
			at := access.At(scope)
			if scope == "" {
				at = r.Selector(org)
			}
			e, err := x.Explain(principal, at)
			if err != nil {
				t.Fatal(err)
			}
			for p := range access.AllPermissions.Each() {
				want := oracle.Holds(principal, p.String(), at)
				answers[want]++
				if e.Held&p != 0 != want || scope != "" && (x.Check(principal, p, scope) != want ||
					row[p.Bit()].Test(uint(i)) != (want && orgtest.Acts(p.String(), scope))) {
					t.Fatalf("seed %d: %s %s on %s should be %t", seed, principal, p, at, want)
				}
			}
		}
	}
}

func TestCheckAllocatesNothingAndDeniesTheUnknown(t *testing.T) {
	x := index()
	if n := testing.AllocsPerRun(100, func() { x.Check("user/a@x", access.Edit, "nakama/dev") }); n != 0 {
		t.Errorf("Check allocates %v times", n)
	}
	if x.Check("user/nobody@x", access.Edit, "nakama/dev") || x.Check("user/a@x", access.Edit, "nakama/none") {
		t.Error("an unknown principal or scope is allowed")
	}
}
