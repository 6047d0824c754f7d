package store_test

import (
	"database/sql"
	"errors"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

func TestALookalikeThatWasStoredCanBeReplaced(t *testing.T) {
	const name = "service_user/c\u200bi"
	s := servertest.Open(t, "")
	s.Put("team/first")
	if _, err := s.Write(t.Context(), store.Request{Writes: store.Just(orgtest.Write(name))}); !errors.Is(err, access.ErrInvalid) {
		t.Fatal(err)
	}
	// This is the trace that an earlier version's object leaves once it has been deleted.
	db, _ := sql.Open("sqlite", s.Location)
	defer db.Close()
	db.Exec(`UPDATE heroic_audit SET subject = $1`, name)
	s.Put(name, "~"+name+" about=edited", "-"+name, name)
}
