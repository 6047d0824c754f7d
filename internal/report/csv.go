package report

import (
	"encoding/csv"
	"io"
	"regexp"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// formulaStart is where a formula would start for a spreadsheet that splits on
// semicolons. No real cell starts with one: a name comes after its kind.
var formulaStart = regexp.MustCompile(`;([\s"]*[=+@-])`)

func cell[S ~string](text S) string { return formulaStart.ReplaceAllString(string(text), ";'$1") }

// CSV writes a row for each permission that a principal holds on a scope. Where there are ways, it has
// their rows too, and a fourth column.
func CSV(w io.Writer, index *resolve.Index) error {
	org, out := index.Ruling().Organization(), csv.NewWriter(w)
	more, columns := ways(index, true), 3
	if len(more) > 0 {
		columns++
	}
	write := func(cells ...string) { _ = out.Write(cells[:columns]) } // Error reports it.
	write("principal", "scope", "permission", "detail")
	scopes := org.Refs(access.ScopeKinds...)
	where := make([]string, len(scopes))
	for i, scope := range scopes {
		where[i] = cell(scope)
	}
	for _, principal := range org.Refs(access.JudgedKinds...) {
		who := cell(principal)
		for i, scope := range scopes {
			for _, permission := range (index.Held(principal, scope) & scope.Kind().Exercisable()).Names() {
				write(who, where[i], permission, "")
			}
		}
	}
	for _, w := range more {
		write(cell(w.Who), cell(w.Where), w.What, cell(w.Detail))
	}
	out.Flush()
	return out.Error()
}
