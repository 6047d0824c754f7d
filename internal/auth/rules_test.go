package auth_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

const me = "service_user/me"

func mayWrite(index *resolve.Index, line string) error {
	w := orgtest.Write(line)
	return auth.Caller{Ref: me}.MayWrite(index, w, index.Organization().Changes(w))
}

func TestWhatAWriteTakes(t *testing.T) {
	for line, needs := range map[string]string{
		"title/new": "manage_titles", "-nakama/qa": "manage_titles", "team/new": "create_teams", "~team/dev about=x": "manage_teams", "team/dev:user/a@x": "manage_teams",
		"user/new@x": "manage_users", "~user/a@x owner": "manage_access", "user/new@x owner": "manage_access,manage_users",
		"service_user/new": "manage_service_users", "federated_identity/me as=" + me + " claims=repo:1": "manage_service_users",
		"grant/new to=team/dev can=view on=organization": "manage_access", "deny/new to=team/dev can=view on=organization": "manage_access",
		"eligibility/e to=user/a@x team=team/dev": "manage_access", "guardrail/g can=view on=organization never=team/dev": "manage_access",
	} {
		holding := func(held access.Permissions) *resolve.Index {
			return resolve.Compile(orgtest.Build(me, "title/game", "nakama/qa titles=title/game", "team/dev", "user/a@x", "grant/me to="+me+" on=organization can="+strings.Join(held.Names(), ",")))
		}
		if err := mayWrite(holding(orgtest.Permissions(needs)), line); err != nil {
			t.Errorf("%s takes more than %s: %v", line, needs, err)
		}
		for one := range orgtest.Permissions(needs).Each() {
			if err := mayWrite(holding(access.KindServiceUser.Holdable()&^one), line); err == nil || !strings.Contains(err.Error(), "lacks "+one.String()) {
				t.Errorf("%s without %s gave %v", line, one, err)
			}
		}
	}
}

func TestWhatIsAnOrigin(t *testing.T) {
	for text, want := range map[string]string{
		"https://Console.example.com/": "https://console.example.com", "https://a.example.com:443": "https://a.example.com", "http://a:7351": "http://a:7351",
		"a.example.com": "<nil>", "ftp://a": "<nil>", "https://a/path": "<nil>", "https://u:p@a": "<nil>", "https://*.example.com": "<nil>", "https://a?b": "<nil>",
	} {
		if got, _ := auth.Origin(text); fmt.Sprint(got) != want {
			t.Errorf("%s is %v", text, got)
		}
	}
}

func TestEscalation(t *testing.T) {
	for name, c := range map[string]struct {
		setup            []string
		refused, allowed string
	}{
		"joining a stronger team":     {nil, "team/strong:" + me, "team/weak:" + me},
		"adding another to one":       {nil, "team/strong:user/a@x", "team/weak:user/a@x"},
		"listing members":             {nil, "~team/strong members=user/a@x", "~team/weak members=user/a@x"},
		"adding an inactive user":     {[]string{"user/away@x inactive"}, "team/strong:user/away@x", "team/weak:user/away@x"},
		"making an owner":             {nil, "~user/a@x owner", "user/b@x"},
		"making a new owner":          {nil, "user/b@x owner", "user/b@x"},
		"rotating a stronger secret":  {[]string{"service_user/big", "team/strong:service_user/big", "service_user/small"}, "~service_user/big rotate", "~service_user/small rotate"},
		"waking a service user":       {[]string{"service_user/big", "team/strong:service_user/big", "-service_user/big"}, "service_user/big", "service_user/other"},
		"a team that wakes its rules": {[]string{"-team/strong", "-team/weak"}, "team/strong", "team/weak"},
		"widening a stronger one's identity": {
			[]string{"service_user/big", "team/strong:service_user/big", "service_user/small", "federated_identity/big as=service_user/big claims=repo:1,ref:main"},
			"~federated_identity/big as=service_user/big claims=repo:1,ref:*", "federated_identity/small as=service_user/small claims=repo:1",
		},
		"making somebody eligible": {
			[]string{"team/night", "eligibility/e to=team/night team=team/strong", "eligibility/w to=team/weak team=team/night"}, "team/night:user/a@x", "team/weak:user/a@x",
		},
		"making an approver": {[]string{"team/night", "user/b@x", "eligibility/e to=user/b@x team=team/strong by=team/night"}, "team/night:user/a@x", "team/weak:user/a@x"},
		"relabelling while the title is missing": {
			[]string{"grant/a to=user/a@x can=deploy on=title/game env=dev", "title/new", "-title/game"}, "~nakama/prod titles=title/game env=dev", "nakama/new titles=title/new env=dev",
		},
		"rotating a secret that a missing team listed": {
			[]string{"service_user/big", "~team/strong members=service_user/big", "-team/strong", "service_user/small"}, "~service_user/big rotate", "~service_user/small rotate",
		},
		"leaving a denied team": {
			[]string{"team/held", "team/held:" + me, "team/weak:" + me, "deny/1 to=team/held can=view on=nakama/prod"}, "-team/held:" + me, "-team/weak:" + me,
		},
		"joining an excepted team": {
			[]string{"team/exempt", "deny/1 to=everyone can=view on=nakama/prod except=team/exempt"}, "team/exempt:" + me, "team/weak:" + me,
		},
		"a rule for instances that don't exist yet": {
			[]string{"team/later", "grant/later to=team/later can=trigger on=title/game type=builder"}, "team/later:" + me, "team/weak:" + me,
		},
		"a team whose title is missing": {
			[]string{"title/old", "team/later", "grant/later to=team/later can=edit on=title/old", "-title/old"}, "team/later:" + me, "team/weak:" + me,
		},
		"rotating a secret whose team is missing": {
			[]string{"service_user/big", "team/strong:service_user/big", "-team/strong", "service_user/small"}, "~service_user/big rotate", "~service_user/small rotate",
		},
		"leaving a team that is denied on a missing instance": {
			[]string{"team/held", "team/held:" + me, "team/weak:" + me, "grant/mine to=" + me + " can=scale on=title/game", "deny/1 to=team/held can=scale on=nakama/prod", "-nakama/prod"},
			"-team/held:" + me, "-team/weak:" + me,
		},
		"rotating a secret that is stronger on a missing instance": {
			[]string{
				"service_user/big", "service_user/small", "team/ops members=service_user/big," + me, "grant/ops to=team/ops can=scale on=title/game env=production",
				"deny/1 to=" + me + " can=scale on=nakama/prod", "-nakama/prod",
			},
			"~service_user/big rotate", "~service_user/small rotate",
		},
		"extending a membership": {
			[]string{"team/strong:user/a@x until=2090-01-01T00:00:00Z"}, "~team/strong:user/a@x until=2091-01-01T00:00:00Z", "~team/strong:user/a@x until=2089-01-01T00:00:00Z",
		},
		"giving for longer than one holds": {
			[]string{"team/strong:" + me + " until=2090-01-01T00:00:00Z"}, "team/strong:user/a@x", "team/strong:user/a@x until=2090-01-01T00:00:00Z",
		},
		"keeping one's own membership": {
			[]string{"team/strong:" + me + " until=2090-01-01T00:00:00Z"}, "~team/strong:" + me, "team/weak:" + me,
		},
		"reviving an expired user": {
			[]string{"user/old@x until=2020-01-01T00:00:00Z", "team/strong:user/old@x"}, "~user/old@x", "~user/old@x until=2021-01-01T00:00:00Z",
		},
		"rotating a secret that outlasts one's own access": {
			[]string{"service_user/big", "team/strong:service_user/big", "service_user/small", "team/strong:" + me + " until=2090-01-01T00:00:00Z"},
			"~service_user/big rotate", "~service_user/small rotate",
		},
		"adding a user who ends first": {
			[]string{"team/strong:" + me + " until=2090-01-01T00:00:00Z", "user/temp@x until=2080-01-01T00:00:00Z"}, "team/strong:user/a@x", "team/strong:user/temp@x",
		},
		"adding an expired user":          {[]string{"user/old@x until=2020-01-01T00:00:00Z"}, "team/strong:user/old@x", "team/weak:user/old@x"},
		"giving an owner another address": {[]string{"user/boss@x owner"}, "~user/boss@x name=mine@x owner", "~user/a@x name=new@x"},
		"relabelling production":          {nil, "~nakama/prod titles=title/game env=dev", "nakama/new titles=title/game env=dev"},
		"an instance that wakes its rules": {
			[]string{"nakama/old titles=title/game", "grant/old to=user/a@x can=delete on=nakama/old", "-nakama/old"}, "nakama/old titles=title/game", "nakama/new titles=title/game",
		},
	} {
		index := resolve.Compile(orgtest.Build(append([]string{
			me, "grant/me to=" + me + " on=organization can=view,create_teams,manage_teams,manage_users,manage_service_users,manage_titles",
			"title/game", "nakama/prod titles=title/game env=production", "user/a@x", "team/strong", "team/weak",
			"grant/dev to=" + me + " can=edit on=organization env=dev",
			"grant/strong to=team/strong can=deploy on=nakama/prod", "grant/weak to=team/weak can=view on=title/game",
		}, c.setup...)...)).At(access.InstantOf(time.Now()))
		if err := mayWrite(index, c.refused); !errors.Is(err, access.ErrForbidden) || !strings.Contains(err.Error(), "manage_access") {
			t.Errorf("%s: refused with %v", name, err)
		}
		if err := mayWrite(index, c.allowed); err != nil {
			t.Errorf("%s: its near miss is refused: %v", name, err)
		}
	}
}
