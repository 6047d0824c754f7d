// Package report renders reviews, decisions and who holds what, for terminals,
// pull requests, browsers, spreadsheets and programs. In each of them, what users
// wrote stays text.
package report

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"
	"unicode"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
)

// Printable spells out the characters that could move a cursor, break a line or
// reorder what is shown.
func Printable(text string) string {
	var b strings.Builder
	for _, r := range text {
		if unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			fmt.Fprintf(&b, `\u%04x`, r)
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// PrintableLines is Printable for each line of a text.
func PrintableLines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = Printable(line)
	}
	return strings.Join(lines, "\n")
}

// Tally says how many gain and lose: "2 users and 1 team gain, nobody loses".
func Tally(r *review.Result) string {
	text := tally(r.Net, true, "gain") + ", " + tally(r.Net, false, "lose")
	for _, longer := range []bool{true, false} {
		if slices.ContainsFunc(r.Retimed, func(c review.Change) bool { return c.Gained == longer }) {
			text += ", " + tally(r.Retimed, longer, "keep") + map[bool]string{true: " access for longer", false: " access for less time"}[longer]
		}
	}
	return strings.Join(append([]string{text}, otherTallies(r)...), ", ")
}

// otherTallies has a phrase for each sort of change in what can be asked for, and in roles.
func otherTallies(r *review.Result) (phrases []string) {
	for _, sort := range []review.Change{{Gained: true}, {}, {Gained: true, Retimed: true}} {
		alike := slices.DeleteFunc(slices.Clone(r.Asking), func(c review.Change) bool { return c.Gained != sort.Gained || c.Retimed != sort.Retimed })
		if len(alike) > 0 {
			who, _ := countPrincipals(alike, sort.Gained)
			phrases = append(phrases, who+map[bool]string{true: " can ask on other terms", false: " " + Verb(alike[0]) + " access"}[sort.Retimed])
		}
	}
	return append(phrases, roleTally(r.Roles)...)
}

// Verb says what a change is to one principal.
func Verb(c review.Change) string {
	switch {
	case c.By != nil && c.Retimed:
		return "can still ask for"
	case c.By != nil && c.Gained:
		return "can ask for"
	case c.By != nil:
		return "can no longer ask for"
	case c.Retimed:
		return "keeps"
	case c.Gained:
		return "gains"
	}
	return "loses"
}

// Term says how long a change lasts, or on what terms it can be asked for. It is empty for a loss, and for a gain with no end.
func Term(c review.Change) string {
	until := func(end access.Instant) string { return cmp.Or(strings.TrimSpace(end.Until()), "with no end") }
	switch {
	case c.WasBy != nil:
		return fmt.Sprintf("by %s, %s (before: %s)", c.By.ID, c.By.Terms(), c.WasBy.Terms())
	case c.By != nil && c.Gained:
		return fmt.Sprintf("by %s, %s", c.By.ID, c.By.Terms())
	case c.By != nil:
		return "by " + string(c.By.ID)
	case c.Retimed:
		return fmt.Sprintf("%s (before: %s)", until(c.Until), until(c.Was))
	}
	return strings.TrimSpace(c.Until.Until())
}

func tally(changes []review.Change, gained bool, verb string) string {
	who, n := countPrincipals(changes, gained)
	if n < 2 {
		verb += "s"
	}
	return cmp.Or(who, "nobody") + " " + verb
}

func countPrincipals(changes []review.Change, gained bool) (string, int) {
	seen, counts := map[access.Ref]bool{}, map[access.Kind]int{}
	for _, change := range changes {
		for _, ref := range change.Principals {
			if change.Gained == gained && !seen[ref] {
				seen[ref] = true
				counts[ref.Kind()]++
			}
		}
	}
	var parts []string
	for _, kind := range []access.Kind{access.KindUser, access.KindServiceUser, access.KindTeam} {
		if counts[kind] > 0 {
			parts = append(parts, access.Count(counts[kind], strings.ReplaceAll(string(kind), "_", " ")))
		}
	}
	return access.And(parts), len(seen)
}

// verdict is the outcome of a review in a few words.
func verdict(r *review.Result) string {
	word := "passed"
	if r.Blocked {
		word = "blocked"
	}
	if len(r.Findings) == 0 {
		return word
	}
	return word + ", with " + countFindings(r.Findings)
}

func countFindings(findings []review.Finding) string {
	var parts []string
	for _, severity := range []review.Severity{review.Error, review.Warning} {
		if n := len(slices.DeleteFunc(slices.Clone(findings), func(f review.Finding) bool { return f.Severity != severity })); n > 0 {
			parts = append(parts, access.Count(n, string(severity)))
		}
	}
	return access.And(parts)
}

// unchanged is what stands in place of an empty diff.
func unchanged(r *review.Result) string {
	if len(r.Notices) > 0 {
		return "Nobody gains or loses a permission."
	}
	return "No access changes."
}

// passage is the changes of one sort and term that one set of principals share.
type passage []review.Change

func passages(changes []review.Change) []passage {
	var all []passage
	for i, change := range changes {
		if i == 0 || Verb(change) != Verb(changes[i-1]) || Term(change) != Term(changes[i-1]) || !slices.Equal(change.Principals, changes[i-1].Principals) {
			all = append(all, nil)
		}
		all[len(all)-1] = append(all[len(all)-1], change)
	}
	return all
}

func (p passage) gained() bool { return p[0].Gained }

func (p passage) causes() []string {
	var causes []string
	for _, change := range p {
		causes = append(causes, change.Causes...)
	}
	return access.SortedSet(causes)
}

// party is a principal and, for a team, those of its members that change with it.
type party struct {
	ref             access.Ref
	members, others []access.Ref
}

// parties sorts a passage's principals under their teams, where that is most of a team.
func (p passage) parties(r *review.Result) []party {
	org, principals := r.Before, p[0].Principals
	if p.gained() {
		org = r.After
	}
	var parties []party
	spokenFor := map[access.Ref]bool{}
	for _, ref := range principals {
		if ref.Kind() != access.KindTeam {
			continue
		}
		team := party{ref: ref}
		for _, member := range org.Members(ref) {
			if _, in := slices.BinarySearch(principals, member); in {
				team.members = append(team.members, member)
			} else if org.Has(member) {
				team.others = append(team.others, member)
			}
		}
		if len(team.members) <= len(team.others) {
			team.members = nil
		}
		for _, member := range team.members {
			spokenFor[member] = true
		}
		parties = append(parties, team)
	}
	for _, ref := range principals {
		if ref.Kind() != access.KindTeam && !spokenFor[ref] {
			parties = append(parties, party{ref: ref})
		}
	}
	return parties
}

// first returns at most limit items of a sequence.
func first[S ~string](items iter.Seq[S], limit int) []string {
	var out []string
	for item := range items {
		if len(out) == limit {
			break
		}
		out = append(out, string(item))
	}
	return out
}

// counted ends a list that is shorter than its total with a count of the rest.
func counted(items []string, total int) []string {
	if total > len(items) {
		return append(items, fmt.Sprintf("and %d more", total-len(items)))
	}
	return items
}
