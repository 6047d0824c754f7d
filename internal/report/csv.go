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

func cell(ref access.Ref) string { return formulaStart.ReplaceAllString(string(ref), ";'$1") }

// CSV writes a row for each permission that a principal holds on a scope.
func CSV(w io.Writer, index *resolve.Index) error {
	org, out := index.Ruling().Organization(), csv.NewWriter(w)
	_ = out.Write([]string{"principal", "scope", "permission"}) // Error reports it.
	scopes := org.Refs(access.ScopeKinds...)
	where := make([]string, len(scopes))
	for i, scope := range scopes {
		where[i] = cell(scope)
	}
	for _, principal := range org.Refs(access.JudgedKinds...) {
		who := cell(principal)
		for i, scope := range scopes {
			for _, permission := range (index.Held(principal, scope) & scope.Kind().Exercisable()).Names() {
				_ = out.Write([]string{who, where[i], permission})
			}
		}
	}
	out.Flush()
	return out.Error()
}
