package auth_test

import (
	"errors"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

func TestAGraceLendsNobodyAStrongerPrincipal(t *testing.T) {
	rotate := orgtest.Write("~service_user/admin")
	rotate.Rotate = true
	for name, writes := range map[string][]access.Write{
		"a rotation":        {orgtest.Write("-team/admins:service_user/admin"), rotate},
		"a replacement":     {orgtest.Write("-team/admins:service_user/admin"), orgtest.Write("-service_user/admin"), orgtest.Write("service_user/admin")},
		"a new address":     {orgtest.Write("-team/admins:user/boss"), orgtest.Write("~user/boss name=weak@x")},
		"a user made again": {orgtest.Write("-team/admins:user/boss"), orgtest.Write("-user/boss"), orgtest.Write("user/boss name=weak@x")},
	} {
		for key, refused := range map[string]bool{"W-1": false, "W-1+": true} {
			t.Run(name+" "+key, func(t *testing.T) {
				s := servertest.Open(t, "")
				s.Put("service_user/admin", "user/boss name=boss@x", "team/admins", "team/admins:service_user/admin", "team/admins:user/boss", "grant/1 to=team/admins can=manage_access on=organization")
				token := s.Token("weak", "manage_teams,manage_service_users,manage_users")
				weak, _ := auth.ByToken(s.Store, s.View(), token)
				for i, w := range writes {
					w, _ = w.Normalize()
					if _, err := s.Write(t.Context(), weak.Request(w, servertest.Workspace(key))); errors.Is(err, access.ErrForbidden) != (refused && i == len(writes)-1) {
						t.Errorf("write %d ended with %v", i, err)
					}
				}
			})
		}
	}
}
