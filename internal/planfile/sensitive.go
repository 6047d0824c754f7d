package planfile

import (
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
)

// noteSensitive records the names in a resource that Terraform marks as sensitive.
func (f *File) noteSensitive(t *block.Type, args block.Args, marks json.RawMessage) {
	sensitive := marked(marks)
	for _, a := range t.Arguments {
		v := args[a.Name]
		switch {
		case !sensitive[a.Name] || !v.Present:
		case a.Form == block.Literal, a.Form == block.Table:
			f.sensitive = slices.AppendSeq(append(f.sensitive, v.Text), maps.Values(v.Map))
		case a.Name == "environment":
			f.sensitive = append(f.sensitive, access.Fold(v.Text))
		case a.Names && a.Form == block.Name && a.Name != "type":
			w, _ := t.Decode(args)
			f.sensitive = append(f.sensitive, string(w.Ref), args["id"].Text, strconv.Quote(v.Text), strconv.Quote(access.Fold(v.Text)))
		case a.Form == block.Reference, a.Form == block.References, a.Form == block.Roster:
			for _, text := range append([]string{v.Text}, v.Set...) {
				if ref := a.Canonical(text); strings.Contains(ref, "/") {
					f.sensitive = append(f.sensitive, ref)
				}
			}
		}
	}
}

// Conceal replaces, in a review, each name that the plan marks as sensitive with a number.
func (f *File) Conceal(r *review.Result) {
	names := slices.Clone(f.sensitive)
	for _, name := range f.sensitive { // Findings quote some names.
		if quoted := strconv.Quote(name); !strings.HasPrefix(name, `"`) {
			names = append(names, quoted[1:len(quoted)-1])
		}
	}
	names = slices.DeleteFunc(access.SortedSet(names), func(name string) bool { return name == "" })
	if len(names) == 0 {
		return
	}
	// Of two names that start alike, the longer comes later and must be tried first.
	patterns := make([]string, len(names))
	for i, name := range names {
		patterns[len(names)-1-i] = regexp.QuoteMeta(name)
	}
	whole := regexp.MustCompile(`(^|[^\pL\pN_/])(` + strings.Join(patterns, "|") + `)($|[^\pL\pN_.@-]|\.$|\.\s)`)
	hide := func(text string) string {
		return whole.ReplaceAllStringFunc(text, func(match string) string {
			parts := whole.FindStringSubmatch(match)
			i, _ := slices.BinarySearch(names, parts[2])
			kind, _, isRef := strings.Cut(parts[2], "/")
			if kind += "/"; !isRef || !slices.Contains(access.StoredKinds[:], access.Ref(parts[2]).Kind()) {
				kind = ""
			}
			return fmt.Sprintf("%s%s(sensitive-%d)%s", parts[1], kind, i+1, parts[3])
		})
	}
	// Twice, since two names may share the one character between them.
	r.Reword(func(text string) string { return hide(hide(text)) })
}
