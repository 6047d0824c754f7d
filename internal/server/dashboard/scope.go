package dashboard

import (
	"cmp"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

type scopeView struct {
	subject
	Above     some
	Instances paged[subject]
	Holders   paged[placeRow]
	Rules     paged[ruleLine]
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
	sought := wanted
	if view.Permission != "" {
		if sought, err = access.ParsePermission(view.Permission); err != nil {
			return err
		}
	}
	holders := where(v.search(view.Search, access.KindTeam, access.KindServiceUser, access.KindUser), func(who access.Ref) bool { return v.view.Check(who, sought, ref) })
	view.Holders = pageOf(v, "holders", holders, func(who access.Ref) placeRow {
		return placeRow{v.subject(who), v.resultAt(who, access.At(ref), wanted), whyURL(who, ref)}
	})

	rules := v.org.MentionedBy(ref)
	if ref == access.Root {
		view.Text, view.Audit, rules = "The organization", "", v.catalog.Get(v.view, newCatalog).rootRules()
	} else {
		view.Above = someOf(append([]access.Ref{access.Root}, v.org.Target(access.At(ref)).Titles...), pageSize, v.kindLink)
		view.Instances = pageOf(v, "instances", slices.Values(v.instancesOf(ref)), v.subject)
	}
	view.Rules = pageOf(v, "rules", where(slices.Values(rules), func(id access.Ref) bool { return id.Kind().IsRule() }), func(id access.Ref) ruleLine {
		rule := access.Find[*access.Rule](v.org, id)
		line := v.ruleLine(rule, "")
		if rule.Narrowed() {
			line.Where = new(v.place(rule.Selector))
		}
		return line
	})
	return render(v, page{name: "scope", title: view.Text, section: "/ui/titles"}, view)
}
