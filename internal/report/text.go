package report

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/mitchellh/go-wordwrap"

	"github.com/heroic-access/terraform-provider-heroic/internal/review"
)

// How much a terminal is shown. JSON has everything.
const (
	lineWidth     = 78
	shownPassages = 30
	shownNames    = 20
	shownScopes   = 12
	shownCauses   = 4
)

// Style says whether text is coloured.
type Style bool

// The styles.
const (
	Plain    Style = false
	Coloured Style = true
)

const (
	bold   = "1"
	red    = "1;31"
	green  = "1;32"
	yellow = "1;33"
	faint  = "2"
)

func (s Style) paint(colour, text string) string {
	if s == Plain {
		return text
	}
	return "\x1b[" + colour + "m" + text + "\x1b[0m"
}

// Text writes a review for a terminal.
func Text(w io.Writer, r *review.Result, style Style) error {
	colour := green
	if r.Blocked {
		colour = red
	}
	parts := []string{style.paint(colour, "Access review: "+verdict(r))}
	for _, f := range review.Folded(r.Findings) {
		parts = append(parts, findingText(f, style))
	}
	for _, n := range review.FoldedNotices(r.Notices) {
		parts = append(parts, indented("Notice: "+style.paint(bold, Printable(n.Summary)), NoticeDetail(n)))
	}
	if r.IsEmpty() {
		parts = append(parts, unchanged(r))
	} else {
		parts = append(parts, style.paint(bold, "Access changes: "+Tally(r)), diffText(r, style))
	}
	for _, note := range r.Notes {
		parts = append(parts, wordwrap.WrapString("Note: "+note, lineWidth))
	}
	_, err := fmt.Fprintln(w, strings.Join(parts, "\n\n"))
	return err
}

// Findings writes the standing findings of an organization.
func Findings(w io.Writer, findings []review.Finding, style Style) error {
	var b strings.Builder
	for _, f := range findings {
		b.WriteString(findingText(f, style) + "\n\n")
	}
	total := "No findings"
	if len(findings) > 0 {
		total = countFindings(findings)
	}
	_, err := fmt.Fprintf(w, "%s%s.\n", &b, total)
	return err
}

func findingText(f review.Finding, style Style) string {
	label := style.paint(yellow, "Warning:")
	if f.Blocks() {
		label = style.paint(red, "Error:")
	}
	return indented(label+" "+style.paint(bold, Printable(f.Summary)), Detail(f))
}

func indented(heading, body string) string {
	lines := []string{heading, ""}
	for line := range strings.SplitSeq(wordwrap.WrapString(body, lineWidth-2), "\n") {
		lines = append(lines, strings.TrimRight("  "+line, " "))
	}
	return strings.Join(lines, "\n")
}

// Detail is a finding's detail with its code. Only the items of its lists are
// wrapped, since Terraform wraps all but indented lines to fit the terminal.
func Detail(f review.Finding) string { return detail(withResource(f), f.Code) }

// NoticeDetail is Detail for a notice.
func NoticeDetail(n review.Notice) string {
	if n.Code == "" {
		return PrintableLines(n.Detail)
	}
	return detail(n.Detail, n.Code)
}

func withResource(f review.Finding) string {
	if f.Resource == "" {
		return f.Detail
	}
	return strings.TrimSpace(f.Detail) + "\n\nLook at " + f.Resource + "."
}

func detail(text string, code review.Code) string {
	lines := strings.Split(PrintableLines(text), "\n")
	for i, line := range lines {
		if strings.HasPrefix(line, " ") {
			lines[i] = strings.ReplaceAll(wordwrap.WrapString(line, lineWidth-6), "\n", "\n    ")
		}
	}
	return fmt.Sprintf("%s [%s]", strings.Join(lines, "\n"), code)
}

// Diff returns the access diff as the detail of a diagnostic. Its lines are
// indented, which keeps Terraform from wrapping them.
func Diff(r *review.Result) string { return diffText(r, Plain) }

func diffText(r *review.Result, style Style) string {
	var parts []string
	shown, hidden := map[string]int{}, 0
	for _, p := range passages(r.Shown()) {
		if shown[Verb(p[0])]++; shown[Verb(p[0])] > shownPassages {
			hidden++
			continue
		}
		parts = append(parts, p.text(r, style))
	}
	for i, role := range r.Roles {
		if i < shownPassages {
			parts = append(parts, roleText(role, style))
		} else {
			hidden++
		}
	}
	if hidden > 0 {
		parts = append(parts, fmt.Sprintf("  %d smaller groups are not shown. `review --format json` lists them all.", hidden))
	}
	return strings.Join(parts, "\n\n")
}

func (p passage) text(r *review.Result, style Style) string {
	sign, verb := style.paint(red, "-"), Verb(p[0])
	if p[0].Retimed {
		sign = style.paint(yellow, "~")
	} else if p.gained() {
		sign = style.paint(green, "+")
	}
	var lines, loners []string
	parties := p.parties(r)
	for _, one := range parties[:min(len(parties), shownNames)] {
		if len(one.members) == 0 {
			loners = append(loners, string(one.ref))
			continue
		}
		members := counted(first(slices.Values(one.members), shownNames), len(one.members))
		lines = append(lines, "  "+sign+" "+flow(Printable(string(one.ref))+", with", members, 4))
	}
	if loners = counted(loners, len(loners)+len(parties)-shownNames); len(loners) > 0 {
		lines = append(lines, "  "+sign+" "+flow("", loners, 4))
	}
	total := 0
	for _, change := range p {
		total += change.Scopes.Len()
	}
	for _, change := range p {
		crowded := len(p) > 1 && total > 2*shownScopes
		names := change.Permissions.Names()
		scopes := first(change.Scopes.All(), shownScopes)
		// A passage with many long lists gives each one line.
		for crowded && len(scopes) > 1 && len(strings.Join(slices.Concat(names, scopes), ", ")) > lineWidth-len("      gains  on, and 9999 more") {
			scopes = scopes[:len(scopes)-1]
		}
		lines = append(lines, "      "+changeLine(verb, change, scopes))
	}
	if term := Term(p[0]); term != "" {
		lines = append(lines, "      "+strings.ReplaceAll(wordwrap.WrapString(Printable(term), lineWidth-8), "\n", "\n        "))
	}
	return strings.Join(append(lines, causeLines(p.causes(), style)...), "\n")
}

// changeLine takes the first of the change's scopes, and counts the rest.
func changeLine(verb string, change review.Change, scopes []string) string {
	names, scopes := change.Permissions.Names(), counted(scopes, change.Scopes.Len())
	names[len(names)-1] += " on " + scopes[0]
	return flow(verb, append(names, scopes[1:]...), 6)
}

func causeLines(causes []string, style Style) (lines []string) {
	for i, cause := range counted(first(slices.Values(causes), shownCauses), len(causes)) {
		label := "           "
		if i == 0 {
			label = "because of "
		}
		cause = strings.ReplaceAll(wordwrap.WrapString(Printable(cause), lineWidth-19), "\n", "\n"+strings.Repeat(" ", 19))
		lines = append(lines, "      "+style.paint(faint, label+cause))
	}
	return lines
}

// flow joins a lead and items that start at a column, and breaks lines only between items.
func flow(lead string, items []string, column int) string {
	var b strings.Builder
	b.WriteString(lead)
	at := column + utf8.RuneCountInString(lead)
	for i, item := range items {
		if item = Printable(item); i < len(items)-1 {
			item += ","
		}
		width := utf8.RuneCountInString(item)
		switch {
		case b.Len() == 0:
		case at+1+width > lineWidth && at > column+6:
			at = column + 6
			b.WriteString("\n" + strings.Repeat(" ", at))
		default:
			at++
			b.WriteByte(' ')
		}
		at += width
		b.WriteString(item)
	}
	return b.String()
}
