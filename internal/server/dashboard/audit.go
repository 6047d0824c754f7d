package dashboard

import (
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

const (
	// mostChangeBytes bounds what one row reads. A larger entry is named and not spelled out.
	mostChangeBytes = 256 << 10
	mostSentences   = 3
)

type auditView struct {
	Actor, Subject string
	Entries        paged[auditRow]
}

type auditRow struct {
	Seq     int64
	At      string
	Actor   link
	Told    []sentence
	More    int
	ByActor string
}

// auditURL returns the page of an object's history, or "" for one who may not see it.
func (v *visit) auditURL(ref access.Ref) string {
	if !v.holds(access.ViewAudit) {
		return ""
	}
	return at("/ui/audit", "subject", string(ref))
}

// when is an entry's time, for people.
func when(e store.Entry) string { return strings.NewReplacer("T", " ", "Z", " UTC").Replace(e.At) }

func auditPage(v *visit) error {
	view := auditView{Actor: v.query.Get("actor"), Subject: v.query.Get("subject")}
	numbers, err := v.log.find(v.r.Context(), v.Store, v.view, view.Actor, view.Subject)
	if err != nil {
		return err
	}
	shown := pageOf(v, "page", numbers, same)
	entries, err := v.Store.Entries(v.r.Context(), shown.Rows, mostChangeBytes)
	if err != nil {
		return err
	}
	view.Entries = paged[auditRow]{From: shown.From, To: shown.To, Previous: shown.Previous, Next: shown.Next}
	for _, e := range entries {
		row := auditRow{Seq: e.Seq, At: when(e), Actor: link{Text: clip(e.Actor)}, ByActor: at("/ui/audit", "actor", e.Actor)}
		if actor := access.Ref(e.Actor); slices.Contains(access.MemberKinds, actor.Kind()) {
			row.Actor = v.kindLink(actor)
		}
		changes, err := e.Decode()
		if row.Told, row.More = v.tell(e, changes, mostSentences); err != nil {
			row.Told = []sentence{plain("made a change that can't be read. Run audit --verify")}
		}
		view.Entries.Rows = append(view.Entries.Rows, row)
	}
	return render(v, page{name: "audit", title: "Audit", section: "/ui/audit"}, view)
}
