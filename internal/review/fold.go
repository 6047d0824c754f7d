package review

import (
	"fmt"
	"slices"
)

// Folded returns the findings that people read: those with one cause are one, which
// lists them and has the advice of the first.
func Folded(findings []Finding) []Finding {
	return fold(findings, func(f Finding) string {
		if f.kin == "" {
			return ""
		}
		return fmt.Sprint(f.Severity, f.Code, f.kin)
	}, func(first Finding, all []Finding) Finding {
		first.Summary, first.Detail = together(first.kin, first.Detail, all, func(f Finding) string { return f.Summary })
		return first
	})
}

// FoldedNotices is Folded for notices.
func FoldedNotices(notices []Notice) []Notice {
	return fold(notices, func(n Notice) string { return n.kin }, func(first Notice, all []Notice) Notice {
		first.Summary, first.Detail = together(first.kin, first.Detail, all, func(n Notice) string { return n.Summary })
		return first
	})
}

func together[T any](kin, firstDetail string, all []T, summary func(T) string) (string, string) {
	const shown = 3
	var lines []string
	for _, item := range all[:min(len(all), shown)] {
		lines = append(lines, summary(item))
	}
	if len(all) > shown {
		lines = append(lines, fmt.Sprintf("and %d more", len(all)-shown))
	}
	return fmt.Sprintf("%d %s", len(all), kin), "They are:" + list(lines) + "To take the first: " + firstDetail
}

// fold merges the items that have the same key, unless that is empty, in the place of the first.
func fold[T any](items []T, key func(T) string, merge func(first T, all []T) T) []T {
	alike := map[string][]T{}
	for _, item := range items {
		alike[key(item)] = append(alike[key(item)], item)
	}
	folded := make([]T, 0, len(alike))
	for _, item := range items {
		switch k := key(item); {
		case k == "" || len(alike[k]) == 1:
			folded = append(folded, item)
		case alike[k] != nil:
			folded, alike[k] = append(folded, merge(item, alike[k])), nil
		}
	}
	return slices.Clip(folded)
}
