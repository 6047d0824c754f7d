package access_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/captest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

func TestSizesAtTheirLimits(t *testing.T) {
	orgtest.Slow(t)
	refs := func(kind access.Kind, n int) (all []access.Ref) {
		for i := range n {
			all = append(all, access.Ref(fmt.Sprintf("%s/%06d@x", kind, i)))
		}
		return all
	}
	users := func(n int) []access.Ref { return refs(access.KindUser, n) }
	var objects []access.Object
	for _, ref := range users(access.MaxList + 3) {
		title := access.Ref("title/" + ref.Name())
		objects = append(objects, &access.User{ID: ref, Email: ref.Name()}, &access.Title{ID: title, Name: ref.Name()})
	}
	org := access.NewOrganization(objects...)

	text := func(n int) string { return strings.Repeat("é", n) }
	padded := func(n int) string { return "a@x" + strings.Repeat(" ", n-3) }
	deny := func(r access.Rule) access.Object {
		r.ID, r.Principal, r.Permissions, r.Scope = "deny/1", access.Everyone, access.Deploy, access.Root
		return &r
	}
	guardrail := func(g access.Guardrail) access.Object {
		g.Name, g.Permissions, g.Scope = "g", access.Deploy, access.Root
		return &g
	}
	for _, c := range []struct {
		field  string
		limit  int
		object func(n int) access.Object
	}{
		{"description", access.MaxDescription, func(n int) access.Object { return &access.Title{Name: "t", Description: text(n)} }},
		{"description", access.MaxDescription, func(n int) access.Object { return &access.Team{Name: "t", Description: text(n)} }},
		{"description", access.MaxDescription, func(n int) access.Object { return &access.ServiceUser{Name: "t", Description: text(n)} }},
		{"description", access.MaxDescription, func(n int) access.Object { return deny(access.Rule{Description: text(n)}) }},
		{"description", access.MaxDescription, func(n int) access.Object { return guardrail(access.Guardrail{Only: users(1), Description: text(n)}) }},
		{"display_name", access.MaxText, func(n int) access.Object { return &access.User{Email: "a@x", DisplayName: text(n)} }},
		{"email", access.MaxText, func(n int) access.Object { return &access.User{Email: padded(n)} }},
		{"name", access.MaxText, func(n int) access.Object { return &access.Team{Name: padded(n)} }},
		{"key", access.MaxText, func(n int) access.Object { return &access.Team{Name: "t", Key: padded(n)} }},
		{"members", access.MaxList, func(int) access.Object { return &access.Team{Name: "t", ListsMembers: true} }},
		{"except", access.MaxList, func(n int) access.Object { return deny(access.Rule{Except: users(n)}) }},
		{"only", access.MaxList, func(n int) access.Object { return guardrail(access.Guardrail{Only: users(n)}) }},
		{"never", access.MaxList, func(n int) access.Object { return guardrail(access.Guardrail{Never: users(n)}) }},
		{"always", access.MaxList, func(n int) access.Object { return guardrail(access.Guardrail{Always: users(n)}) }},
		{"titles", access.MaxList, func(n int) access.Object {
			return &access.Instance{Name: "i", Type: access.KindNakama, Titles: refs(access.KindTitle, n)}
		}},
	} {
		write := func(op access.Op, over int) access.Write {
			w := access.Write{Op: op, Object: c.object(c.limit + over)}
			if c.field == "members" {
				w.Members = users(c.limit + over)
			}
			w, problems := w.Normalize()
			if err := problems.Err(); err != nil {
				t.Fatal(err)
			}
			return w
		}
		refuses := func(org *access.Organization, w access.Write) bool {
			refusal, ok := errors.AsType[*access.Error](org.Check(w))
			return ok && refusal.Code == access.ErrInvalid && refusal.Field == c.field
		}
		captest.Run(t, 128, func(context.Context) {
			if err := org.Check(write(access.OpCreate, 0)); err != nil || !refuses(org, write(access.OpCreate, 1)) {
				t.Errorf("%s has another limit: %v", c.field, err)
			}
		})
		stored := write(access.OpCreate, 2)
		old := org.Apply(org.Changes(stored))
		err := errors.Join(old.Check(write(access.OpUpdate, 2)), old.Check(write(access.OpUpdate, 1)), old.Check(access.Write{Op: access.OpDelete, Ref: stored.Ref}))
		if err != nil || !refuses(old, write(access.OpUpdate, 3)) {
			t.Errorf("%s, stored over its limit: %v", c.field, err)
		}
	}
}
