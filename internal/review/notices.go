package review

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// Notice is something that a plan does and the access diff can't show. It never blocks.
type Notice struct {
	Summary string `json:"summary"`
	Detail  string `json:"detail"`
	// Code is set where a program may want to find the notice.
	Code Code `json:"code,omitempty"`

	// kin is as in Finding.
	kin string
}

// notices takes whether the diff that people read counts a renamed object and its successor as one.
func (o *outcome) notices(folded bool) []Notice {
	before, renames := o.before.Organization(), o.renames()
	var notices []Notice
	for old, next := range o.successors {
		for _, n := range replacedForItsName(before, Step{Prior: old, Write: access.Write{Ref: next, Object: o.after.Organization().Get(next)}}) {
			if folded && renames[old] != "" {
				n.Detail = "The access diff counts the two as one. " + n.Detail
			}
			notices = append(notices, n)
		}
	}
	deleted := map[access.Ref]bool{}
	for _, step := range o.Steps {
		deleted[step.Prior] = deleted[step.Prior] || step.removes()
	}
	for _, step := range o.Steps {
		if old := before.Get(step.Write.Ref); old != nil && step.writes() {
			notices = slices.Concat(notices, renamedInPlace(old, step), o.listing(old, step), newSecret(step, deleted[step.Write.Ref]))
		}
	}
	slices.SortFunc(notices, func(a, b Notice) int { return cmp.Compare(a.Summary, b.Summary) })
	return notices
}

// replacedForItsName says that one object takes another's place and, where a key would avoid that, which.
func replacedForItsName(stored *access.Organization, step Step) []Notice {
	old, next := step.Prior, step.Write.Ref
	if _, named := step.Write.Object.(access.Named); !named || old == next || !stored.Has(old) {
		return nil
	}
	n := Notice{Summary: fmt.Sprintf("%s is replaced by %s", old, next), Detail: "Whatever names the old reference elsewhere comes loose.", kin: "objects are replaced under another reference"}
	if old.Kind() == next.Kind() && access.KeyOf(step.Write.Object) == "" {
		n.Summary = fmt.Sprintf("%s is renamed to %s, which replaces it", old, next)
		n.Detail += " To rename it in place, add this to the resource:\n\n  key = " + literal(old.Name())
	}
	return []Notice{n}
}

func renamedInPlace(old access.Object, step Step) []Notice {
	was, now := access.NameOf(old), access.NameOf(step.Write.Object)
	if access.Fold(was) == access.Fold(now) || now == "" {
		return nil
	}
	return []Notice{{
		Summary: fmt.Sprintf("%s is renamed from %q to %q", old.Ref(), was, now),
		Detail:  "It keeps its reference and all its access, and look-ups go by the new name.", kin: "objects are renamed in place",
	}}
}

// listing speaks where `members` is set or unset, since Terraform's own diff then shows none who leave, or all as leaving.
func (o *outcome) listing(old access.Object, step Step) []Notice {
	was, _ := old.(*access.Team)
	now, _ := step.Write.Object.(*access.Team)
	if was == nil || step.Action != Update || was.ListsMembers == now.ListsMembers || len(step.Unknown) > 0 {
		return nil
	}
	members := slices.DeleteFunc(slices.Clone(o.before.Organization().Members(was.ID)), func(member access.Ref) bool {
		return o.after.Organization().Has(access.MembershipRef(was.ID, member)) == now.ListsMembers
	})
	switch {
	case len(members) == 0:
		return nil
	case now.ListsMembers:
		return []Notice{{Summary: fmt.Sprintf("Setting `members` takes %s out of %s", access.Count(len(members), "member"), was.ID),
			Detail: "`members` is the whole membership, so these leave:" + list(access.Convert[string](members)) + "Add them to `members` to keep them."}}
	}
	return []Notice{{Summary: fmt.Sprintf("Unsetting `members` leaves %s in %s", access.Count(len(members), "member"), was.ID),
		Detail: "Without `members` the membership is left alone, so these stay:" + list(access.Convert[string](members)) + "To remove them, set `members = []`."}}
}

func newSecret(step Step, replaced bool) []Notice {
	if step.Write.Ref.Kind() != access.KindServiceUser || !replaced && !step.Write.Rotate {
		return nil
	}
	ends := "The old one stops working at once, when this plan is applied."
	if grace := time.Duration(step.Write.Grace); !replaced && grace > 0 {
		ends = fmt.Sprintf("The old one stops working %s after this plan is applied.", grace)
	}
	return []Notice{{Summary: fmt.Sprintf("%s gets a new secret", step.Write.Ref), Detail: ends}}
}
