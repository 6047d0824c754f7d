package access

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// SortedSet sorts items in place and drops repeats.
func SortedSet[T cmp.Ordered](items []T) []T {
	slices.Sort(items)
	return slices.Compact(items)
}

// Without returns the items that a sorted set lacks.
func Without[T cmp.Ordered](items, set []T) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool {
		_, found := slices.BinarySearch(set, item)
		return found
	})
}

// Convert changes the string type of a slice, and keeps nil and empty apart.
func Convert[To, From ~string](items []From) []To {
	if items == nil {
		return nil
	}
	out := make([]To, len(items))
	for i, item := range items {
		out[i] = To(item)
	}
	return out
}

// And joins items as "a, b and c".
func And[S ~string](items []S) string { return join(Convert[string](items), " and ") }

// Or joins items as "a, b or c".
func Or[S ~string](items []S) string { return join(Convert[string](items), " or ") }

// Some joins at most limit items and counts the rest: "a, b and 7 more".
func Some[S ~string](items []S, limit int) string {
	if len(items) <= limit {
		return And(items)
	}
	return And(append(Convert[string](items[:limit]), fmt.Sprintf("%d more", len(items)-limit)))
}

// Count writes a number with its noun: "1 team", "3 teams".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	if stem, ok := strings.CutSuffix(noun, "ty"); ok {
		noun = stem + "tie"
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func join(items []string, last string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + last + items[len(items)-1]
}

// underscored spells "View Logs" and "view-logs" as "view_logs".
func underscored(text string) string {
	return strings.Join(strings.Fields(strings.ReplaceAll(Fold(text), "-", " ")), "_")
}
