package dashboard

import (
	"cmp"
	"iter"
	"slices"
	"strings"
	"sync"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// catalog is the organization's objects in the order of the lists, ready to be searched.
// Each shelf is made when a page first needs it.
type catalog struct {
	shelves map[access.Kind]func() []entry
	// rootRules are the rules on the organization, which nothing else lists.
	rootRules func() []*access.Rule
}

type entry struct {
	ref access.Ref
	// text starts with the current name, and has all that a search goes by.
	text string
}

func newCatalog(view *store.Snapshot) *catalog {
	org := view.Organization()
	c := &catalog{shelves: map[access.Kind]func() []entry{}, rootRules: sync.OnceValue(func() []*access.Rule {
		return slices.DeleteFunc(access.All[*access.Rule](org, access.RuleKinds...), func(rule *access.Rule) bool { return rule.Scope != access.Root })
	})}
	for kind := range folders {
		c.shelves[kind] = sync.OnceValue(func() []entry { return shelf(org, kind) })
	}
	return c
}

func shelf(org *access.Organization, kind access.Kind) []entry {
	entries := make([]entry, 0, org.Len(kind))
	for object := range org.Each(kind) {
		named, _ := object.(access.Named)
		words := []string{named.CurrentName(), object.Ref().Name(), about(object)}
		if instance, ok := object.(*access.Instance); ok {
			words = append(words, instance.Environment, string(instance.Type))
		}
		entries = append(entries, entry{object.Ref(), access.Fold(strings.Join(words, "\n"))})
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.text, b.text) })
	return entries
}

// search yields the objects of some kinds that match a text, by kind and then by name.
func (v *visit) search(text string, kinds ...access.Kind) iter.Seq[access.Ref] {
	c, text := v.catalog.Get(v.view, newCatalog), access.Fold(text)
	return func(yield func(access.Ref) bool) {
		for _, kind := range kinds {
			for _, e := range c.shelves[kind]() {
				if strings.Contains(e.text, text) && !yield(e.ref) {
					return
				}
			}
		}
	}
}
