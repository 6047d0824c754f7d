package dashboard

import (
	"cmp"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

type scopeView struct {
	subject
	Above     some
	Instances paged[subject]
	Holders   paged[placeRow]
	Rules     paged[ruleLine]
	Asking    askingView
	Audit     string

	Search, Permission string
	Permissions        []string
}

func scopePage(v *visit) (err error) {
	ref := access.Root
	if name := v.r.PathValue("name"); name != "" {
		kind := access.Kind(cmp.Or(v.r.PathValue("type"), string(access.KindTitle)))
		if kind != access.KindTitle && !kind.IsInstance() {
			return access.Errorf(access.ErrNotFound, "An instance is of the type %s. Check the address.", access.Or(access.InstanceKinds))
		}
		if ref, err = v.find(kind, name); err != nil {
			return err
		}
	}
	wanted := ref.Kind().Exercisable()
	view := scopeView{subject: v.subject(ref), Search: v.query.Get("q"), Permission: v.query.Get("permission"), Permissions: wanted.Names(), Audit: v.auditURL(ref)}
	view.Asking = v.asking(ref)
	sought := wanted
	if view.Permission != "" {
		if sought, err = access.ParsePermission(view.Permission); err != nil {
			return err
		}
	}
	reached := v.reached(sought, ref)
	holders := where(v.search(view.Search, access.KindTeam, access.KindServiceUser, access.KindUser), func(who access.Ref) bool {
		return (reached == nil || reached[who]) && v.view.Check(who, sought, ref)
	})
	view.Holders = pageOf(v, "holders", holders, func(who access.Ref) placeRow {
		return placeRow{v.subject(who), v.resultAt(who, access.At(ref), wanted), whyURL(who, ref)}
	})

	if ref == access.Root {
		view.Text, view.Audit = "The organization", ""
	} else {
		view.Above = someOf(append([]access.Ref{access.Root}, v.org.Target(access.At(ref)).Titles...), pageSize, v.kindLink)
		view.Instances = pageOf(v, "instances", slices.Values(v.instancesOf(ref)), v.subject)
	}
	view.Rules = pageOf(v, "rules", slices.Values(v.rulesOn(ref)), func(rule *access.Rule) ruleLine {
		line := v.ruleLine(rule, "")
		if rule.Narrowed() {
			line.Where = new(v.place(rule.Selector))
		}
		return line
	})
	return render(v, page{name: "scope", title: view.Text, section: "/ui/titles"}, view)
}

func (v *visit) rulesOn(scope access.Ref) (rules []*access.Rule) {
	if scope == access.Root {
		return v.catalog.Get(v.view, newCatalog).rootRules()
	}
	for _, ref := range v.org.MentionedBy(scope) {
		if rule := access.Find[*access.Rule](v.org, ref); rule != nil {
			rules = append(rules, rule)
		}
	}
	return rules
}

// reached returns those whom a grant of some permissions on a scope reaches, which spares
// asking about everybody else. It is nil where they are so many that a page fills soon anyway.
func (v *visit) reached(permissions access.Permissions, scope access.Ref) map[access.Ref]bool {
	const many = 20 * pageSize
	target, reached := v.org.Target(access.At(scope)), map[access.Ref]bool{}
	for _, r := range v.view.Requests() {
		reached[r.User] = true
	}
	for _, layer := range access.SortedSet(append([]access.Ref{access.Root, scope}, target.Titles...)) {
		for _, rule := range slices.Concat(v.rulesOn(layer), []*access.Rule{access.OwnersRule}) {
			if rule.Denies() || rule.Covers()&permissions == 0 || !rule.Reaches(target) {
				continue
			}
			if rule.Principal == access.Everyone || len(reached)+len(v.org.Members(rule.Principal)) > many {
				return nil
			}
			for _, who := range resolve.Reached(v.org, rule.Principal) {
				reached[who] = true
			}
		}
	}
	return reached
}
