package access

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/agext/levenshtein"
)

// Near lists up to five objects whose names contain what somebody typed, or are a few slips from it, the nearest first.
func (o *Organization) Near(typed string, kinds ...Kind) []Ref {
	for _, kind := range kinds {
		typed = strings.TrimPrefix(typed, string(kind)+"/")
	}
	if typed = strings.ToLower(strings.TrimSpace(typed)); typed == "" || len(typed) > maxEmail {
		return nil
	}
	local, _, isAddress := strings.Cut(typed, "@")
	distances := map[Ref]int{}
	for _, ref := range o.Refs(kinds...) {
		name := ref.Name()
		if named, ok := o.Get(ref).(Named); ok {
			name = strings.ToLower(cmp.Or(named.CurrentName(), name))
		}
		if !isAddress {
			name, _, _ = strings.Cut(name, "@")
		}
		if d := levenshtein.Distance(typed, name, nil); d <= max(2, len(local)/3) || len(local) > 2 && strings.Contains(name, local) {
			distances[ref] = d
		}
	}
	near := slices.SortedFunc(maps.Keys(distances), func(a, b Ref) int { return cmp.Or(distances[a]-distances[b], cmp.Compare(a, b)) })
	return near[:min(len(near), 5)]
}
