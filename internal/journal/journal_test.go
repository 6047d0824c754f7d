package journal

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"sync"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

func start(t *testing.T) Ticket {
	t.Setenv("TMPDIR", t.TempDir())
	id, err := Create()
	if err != nil {
		t.Fatal(err)
	}
	return id
}

func join(t *testing.T, id Ticket, place string) *Writer {
	w, err := Join(id.ID, Start{Place: place, Stored: orgtest.Build("team/old")})
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func creating(line string) review.Step {
	return review.Step{Type: "heroic_team", Action: review.Create, Write: orgtest.Write(line)}
}

func TestProvidersShareAJournal(t *testing.T) {
	id := start(t)
	if info, _ := os.Stat(split(id.ID).path); info.Mode().Perm() != 0o600 {
		t.Errorf("mode %v", info.Mode())
	}
	var writers sync.WaitGroup
	for _, place := range []string{"one", "one", "other"} {
		w := join(t, id, place)
		for i := range 50 {
			writers.Go(func() {
				if err := w.Planned(creating(fmt.Sprint("team/t", i))); err != nil {
					t.Error(err)
				}
			})
		}
	}
	writers.Wait()
	runs, err := Close(id)
	if err != nil || len(runs) != 2 || len(runs[0].Plan.Steps) != 100 || len(runs[1].Plan.Steps) != 50 {
		t.Fatal(runs, err)
	}
	if _, err := Close(id); !errors.Is(err, ErrUnusable) {
		t.Errorf("closing twice: %v", err)
	}
}

func TestAnyDamageIsNoticed(t *testing.T) {
	id := start(t)
	join(t, id, "here").Planned(creating("team/new"))
	whole, _ := os.ReadFile(split(id.ID).path)
	for i := range whole {
		flipped := bytes.Clone(whole)
		flipped[i] ^= 0x40
		for _, damaged := range [][]byte{whole[:i], flipped} {
			os.WriteFile(split(id.ID).path, damaged, 0o600)
			if _, err := Close(id); !errors.Is(err, ErrUnusable) {
				t.Fatalf("damage at byte %d: %v", i, err)
			}
		}
	}
}

func TestOnlyOldJournalsAreSwept(t *testing.T) {
	id := start(t)
	sweep(time.Now().Add(time.Hour))
	_, recent := os.Stat(split(id.ID).path)
	sweep(time.Now().Add(2 * abandonedAfter))
	if _, old := os.Stat(split(id.ID).path); recent != nil || old == nil {
		t.Error(recent, old)
	}
}
