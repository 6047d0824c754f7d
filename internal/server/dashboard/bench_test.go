package dashboard_test

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

const viewer = "user/user-1@example.com"

var sizedPages = map[string]string{
	"home": "/ui/", "why": "/ui/why?scope=title/game-1&permission=view", "teams": "/ui/teams", "team": "/ui/teams/team-1", "users": "/ui/users",
	"users-search": "/ui/users?q=user-9", "user": "/ui/users/user-2@example.com", "service-users": "/ui/service-users", "service-user": "/ui/service-users/admin",
	"titles": "/ui/titles", "title": "/ui/titles/game-1", "instance": "/ui/instances/nakama/shown", "organization": "/ui/organization",
	"findings": "/ui/findings", "audit": "/ui/audit", "audit-filtered": "/ui/audit?subject=team/team-1",
	"add": "/ui/do/add-member?team=open&member=user-2@example.com", "create": "/ui/do/create-team?name=new", "rotate": "/ui/do/rotate?name=admin",
}

func sized(t testing.TB, size orgtest.Size) *servertest.Server {
	s := servertest.Start(t)
	s.PutWrites(size.Writes()...)
	s.Put("grant/viewer to="+viewer+" can=view_access,view_audit,create_teams,manage_teams,manage_access,manage_service_users on=organization",
		"nakama/shown titles=title/game-1 env=production", "team/open", "grant/open to=team/open can=deploy,scale,export on=title/game-1",
		"guardrail/billing can=manage_billing on=organization only=owners")
	return s
}

// BenchmarkPages asks for each page over loopback. first-ms is the first request after a write, which fills what the page keeps.
func BenchmarkPages(b *testing.B) {
	for _, size := range []orgtest.Size{orgtest.Studio, orgtest.Publisher} {
		s := sized(b, size)
		v := s.SignedIn(viewer)
		for _, name := range slices.Sorted(maps.Keys(sizedPages)) {
			b.Run(name+"/"+size.Name, func(b *testing.B) {
				s.Put(fmt.Sprint("~title/game-0 about=", s.View().Revision))
				began := time.Now()
				page := expect(b, v.Get(sizedPages[name]), http.StatusOK)
				first := time.Since(began)
				for b.Loop() {
					v.Get(sizedPages[name])
				}
				b.ReportMetric(float64(len(page.Body))/1000, "KB")
				b.ReportMetric(first.Seconds()*1000, "first-ms")
			})
		}
	}
}
