package report

import (
	"fmt"
	"io"
	"iter"
	"regexp"
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
)

const (
	// commentLimit is GitHub's, in characters. Counting bytes errs on the safe side.
	commentLimit = 65_536
	// reserve is room for the headings, the notes, and the words on what was left out.
	reserve = 3_000
	// unfolded is how many items of a section, or names of a list, are shown at first.
	unfolded = 8
	// foldedNames is the most names of one list that a fold holds.
	foldedNames = 100
	// Marker lets a workflow find the comment that it should update.
	Marker = "<!-- heroic-access-review -->"
)

// Markdown writes a review as a pull-request comment.
func Markdown(w io.Writer, r *review.Result) error {
	var b strings.Builder
	icon, summary := "✅", unchanged(r)
	if r.Blocked {
		icon = "⛔"
	} else if len(r.Findings) > 0 {
		icon = "⚠️"
	}
	if !r.IsEmpty() {
		summary = "Access changes: " + Tally(r) + "."
	}
	fmt.Fprintf(&b, "## %s Access review: %s\n\n%s\n\n", icon, verdict(r), summary)

	all := passages(r.Net)
	split := slices.IndexFunc(all, func(p passage) bool { return !p.gained() })
	if split < 0 {
		split = len(all)
	}
	gains, losses, retimed := all[:split], all[split:], passages(r.Retimed)
	asking := passages(r.Asking)
	findings, notices := review.Folded(r.Findings), review.FoldedNotices(r.Notices)
	sections := []section{
		{"Findings", "finding", len(findings), func(i int) string { return findingMarkdown(r, findings[i]) }},
		{"Notices", "notice", len(notices), func(i int) string { return noticeMarkdown(r, notices[i]) }},
		{"Gains", "group", len(gains), func(i int) string { return gains[i].markdown(r) }},
		{"By asking", "group", len(asking), func(i int) string { return asking[i].markdown(r) }},
		{"Who can act as whom, and approve", "change", len(r.Roles), func(i int) string { return roleMarkdown(r.Roles[i]) }},
		{"Losses", "group", len(losses), func(i int) string { return losses[i].markdown(r) }},
		{"Ends at another time", "group", len(retimed), func(i int) string { return retimed[i].markdown(r) }},
	}
	sections = slices.DeleteFunc(sections, func(s section) bool { return s.length == 0 })
	for i, s := range sections {
		// Each section leaves a fair share of the room to those after it.
		s.write(&b, (commentLimit-reserve-b.Len())/(len(sections)-i))
	}
	for _, note := range r.Notes {
		fmt.Fprintf(&b, "> %s\n\n", prose(r, note))
	}
	_, err := fmt.Fprintln(w, b.String()+Marker)
	return err
}

type section struct {
	title, noun string
	length      int
	item        func(int) string
}

func (s section) write(b *strings.Builder, room int) {
	var items []string
	for i := range s.length {
		item := s.item(i)
		if room -= len(item); room < 0 {
			break
		}
		items = append(items, item)
	}
	open := min(len(items), unfolded)
	fmt.Fprintf(b, "### %s\n\n%s\n", s.title, strings.Join(items[:open], ""))
	if rest := items[open:]; len(rest) > 0 {
		fmt.Fprintf(b, "<details><summary>%s</summary>\n\n%s\n</details>\n\n", access.Count(len(rest), "more "+s.noun), strings.Join(rest, ""))
	}
	if left := s.length - len(items); left > 0 {
		fmt.Fprintf(b, "**Left out for length: %s.** `review --format json` has everything.\n\n", access.Count(left, "more "+s.noun))
	}
}

func findingMarkdown(r *review.Result, f review.Finding) string {
	label := "⚠️ **Warning:**"
	if f.Blocks() {
		label = "⛔ **Error:**"
	}
	return itemMarkdown(r, fmt.Sprintf("%s %s (%s)", label, prose(r, f.Summary), code(string(f.Code))), withResource(f))
}

func noticeMarkdown(r *review.Result, n review.Notice) string {
	heading := prose(r, n.Summary)
	if n.Code != "" {
		heading += " (" + code(string(n.Code)) + ")"
	}
	return itemMarkdown(r, heading, n.Detail)
}

// configuration matches a paragraph that is a block or an argument to copy.
var configuration = regexp.MustCompile(`^  (import \{|moved \{|key = |issuer ")`)

func itemMarkdown(r *review.Result, heading, detail string) string {
	text := "- " + heading + "\n\n"
	for paragraph := range strings.SplitSeq(detail, "\n\n") {
		if configuration.MatchString(paragraph) {
			fence := "```"
			for strings.Contains(paragraph, fence) {
				fence += "`"
			}
			text += fmt.Sprintf("  %sterraform\n%s\n  %[1]s\n\n", fence, PrintableLines(paragraph))
			continue
		}
		for line := range strings.SplitSeq(paragraph, "\n") {
			if item, ok := strings.CutPrefix(line, "  "); ok {
				text += "  - " + prose(r, item) + "\n"
			} else {
				text += "  " + prose(r, line) + "\n"
			}
		}
		text += "\n"
	}
	return text
}

func (p passage) markdown(r *review.Result) string {
	verb, term := Verb(p[0]), Term(p[0])
	var terms string
	if p[0].By != nil { // They have names in them.
		term, terms = "", "  - "+prose(r, term)+"\n"
	} else if term != "" {
		term = ", " + term
	}
	parties := p.parties(r)
	who, fold := names(func(yield func(string) bool) {
		for _, one := range parties {
			if !yield(one.markdown()) {
				return
			}
		}
	}, len(parties), "  ")
	text := "- " + who + "\n" + fold
	for _, change := range p {
		where, fold := names(coded(change.Scopes.All()), change.Scopes.Len(), "    ")
		text += fmt.Sprintf("  - %s **%s** on %s%s\n%s", verb, change.Permissions, where, term, fold)
	}
	return text + terms + causesMarkdown(p.causes())
}

func causesMarkdown(causes []string) string {
	why, fold := names(coded(slices.Values(causes)), len(causes), "    ")
	return "  - because of " + why + "\n" + fold
}

func (p party) markdown() string {
	switch team := code(string(p.ref)); {
	case len(p.members) == 0:
		return team
	case len(p.others) == 0:
		return fmt.Sprintf("%s with its %s", team, access.Count(len(p.members), "member"))
	default:
		return fmt.Sprintf("%s with %d of its %d members (not %s)", team, len(p.members), len(p.members)+len(p.others),
			access.Some(slices.Collect(coded(slices.Values(p.others))), 3))
	}
}

// names returns the start of a list and, if it is long, a fold with more of it.
func names(items iter.Seq[string], total int, indent string) (line, fold string) {
	all := first(items, unfolded+foldedNames)
	if total <= unfolded {
		return strings.Join(all, ", "), ""
	}
	// A fold of very long names could crowd out the whole comment.
	const foldBytes = 4_000
	rest := all[unfolded:]
	for len(strings.Join(rest, ", ")) > foldBytes {
		rest = rest[:len(rest)/2]
	}
	return strings.Join(all[:unfolded], ", "), fmt.Sprintf("%[1]s<details><summary>and %[2]d more</summary>\n\n%[1]s%[3]s\n%[1]s</details>\n\n",
		indent, total-unfolded, strings.Join(counted(rest, total-unfolded), ", "))
}

func coded[S ~string](items iter.Seq[S]) iter.Seq[string] {
	return func(yield func(string) bool) {
		for item := range items {
			if !yield(code(string(item))) {
				return
			}
		}
	}
}

// code returns a code span, inside which GitHub makes no mention, link or markup.
func code(text string) string {
	text, fence := Printable(text), "`"
	for strings.Contains(text, fence) {
		fence += "`"
	}
	if len(fence) > 1 {
		text = " " + text + " "
	}
	return fence + text + fence
}

var (
	plainWord  = regexp.MustCompile(`^(\pL+('\pL+)?|\d+|"\pL+"|\(\pL+)$`)
	quotedTerm = regexp.MustCompile("^`[a-z_]+( = (\\[\\]|false|true|\"5m\"))?`$")
	// word runs to the next space that is not within quotes.
	word = regexp.MustCompile("`[a-z_]+ = [^`]*`\\S*|" + `(?:"(?:[^"\\]|\\.)*"|\S)+`)
)

// prose sets a sentence that has users' text in it: each word that is not plainly a
// word becomes code, and so does the whole of a reference with spaces in it.
func prose(r *review.Result, text string) string {
	var words []string
	for text = strings.TrimSpace(text); text != ""; text = strings.TrimSpace(text) {
		next := word.FindString(text)
		bare := strings.TrimRight(next, ".,:;?)")
		if ref := referenceAt(r, text); len(ref) > len(bare) {
			rest, _, _ := strings.Cut(text[len(ref):], " ")
			next, bare = ref+rest, ref
		}
		if text = text[len(next):]; bare != "" && !plainWord.MatchString(bare) && !quotedTerm.MatchString(bare) {
			if inner := strings.Trim(bare, "`"); len(inner) == len(bare)-2 && strings.HasPrefix(inner, "key = ") {
				next = code(inner) + next[len(bare):]
			} else {
				next = code(bare) + next[len(bare):]
			}
		}
		words = append(words, next)
	}
	return strings.Join(words, " ")
}

// referenceAt returns the longest reference that a text starts with, and that only punctuation follows.
func referenceAt(r *review.Result, text string) string {
	const longest = 1600 // A membership's, in bytes.
	if first, _, _ := strings.Cut(text, " "); !strings.Contains(first, "/") {
		return ""
	}
	for end := min(len(text), longest); end > 0; end-- {
		rest, _, _ := strings.Cut(text[end:], " ")
		if strings.Trim(rest, ".,:;?)") == "" && r.Mentions(access.Ref(text[:end])) {
			return text[:end]
		}
	}
	return ""
}
