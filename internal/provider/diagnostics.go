package provider

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/journal"
	"github.com/heroic-access/terraform-provider-heroic/internal/report"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
)

// on ties a diagnostic to an attribute, if one is named.
func on(attribute string, d diag.Diagnostic) diag.Diagnostic {
	if attribute == "" {
		return d
	}
	return diag.WithPath(path.Root(attribute), d)
}

func field(err error) string {
	if refusal, ok := errors.AsType[*access.Error](err); ok {
		return refusal.Field
	}
	return ""
}

func sentence(err error) string {
	text := err.Error()
	if _, ok := errors.AsType[*access.Error](err); ok || strings.HasSuffix(text, ".") || strings.HasPrefix(text, "http") {
		return text
	}
	return strings.ToUpper(text[:1]) + text[1:] + "."
}

// failure puts an error on the attribute that it names.
func failure(summary string, err error, advice ...string) diag.Diagnostic {
	if errors.Is(err, journal.ErrUnusable) {
		return journalError(err, advice...)
	}
	return on(field(err), diag.NewErrorDiagnostic(summary, paragraphs(sentence(err), advice...)))
}

// paragraphs joins sentences, of which one that starts with a blank line starts a paragraph.
func paragraphs(first string, more ...string) string {
	return strings.ReplaceAll(strings.Join(append([]string{first}, more...), " "), " \n", "\n")
}

func invalid(problems access.Problems) diag.Diagnostics {
	var diags diag.Diagnostics
	for _, problem := range problems {
		diags.Append(failure("Invalid "+problem.Field, problem))
	}
	return diags
}

// connectionError takes the provider's argument to blame if the error names none,
// or "" where the diagnostic is a resource's.
func connectionError(argument string, err error) diag.Diagnostic {
	d := diag.Diagnostic(diag.NewErrorDiagnostic("Can't reach the organization", sentence(err)))
	blamed := field(err)
	switch {
	case errors.Is(err, journal.ErrUnusable):
		d, blamed = journalError(err), "review"
	case errors.Is(err, access.ErrUnauthenticated), errors.Is(err, access.ErrForbidden):
		blamed = cmp.Or(blamed, "token")
	}
	if argument != "" && blamed != "" {
		argument = blamed
	}
	return on(argument, d)
}

func journalError(err error, advice ...string) diag.Diagnostic {
	return diag.NewErrorDiagnostic("The plan can't be reviewed", paragraphs(sentence(err)+
		" A plan never passes unchecked. Make sure that `review` is the id of a heroic_plan_review and that the temporary folder is writable and left alone, and run Terraform again.", advice...))
}

func findingDiagnostic(f review.Finding) diag.Diagnostic {
	summary, detail := report.Printable(f.Summary), report.Detail(f)
	if f.Blocks() {
		return diag.NewErrorDiagnostic(summary, detail)
	}
	return diag.NewWarningDiagnostic(summary, detail)
}

func noticeDiagnostics(notices []review.Notice, where string) (diags diag.Diagnostics) {
	for _, n := range notices {
		diags.AddWarning(report.Printable(n.Summary)+where, report.NoticeDetail(n))
	}
	return diags
}

// stalePlan has one summary for every resource that the same cause stops.
func stalePlan(err error) diag.Diagnostic {
	if !errors.Is(err, access.ErrStale) {
		return connectionError("", err)
	}
	return failure("The organization is not what this was planned against", err)
}

// writeError says how to go on from a write that the store refused.
func writeError(resourceType string, w access.Write, err error, last ...string) diag.Diagnostic {
	summary := fmt.Sprintf("Can't %s %s", w.Op, w.Ref)
	if w.Op == access.OpCreate && w.Ref.Kind().IsRule() {
		summary = fmt.Sprintf("Can't create the %s", w.Ref.Kind())
	}
	var advice []string
	switch {
	case errors.Is(err, access.ErrMissingReference):
		advice = append(advice, "If this configuration creates it, refer to it by its resource's id, so that Terraform creates it first.")
	case errors.Is(err, access.ErrTaken) && w.Op == access.OpCreate:
		replacing := "A replacement under create_before_destroy collides with its own name."
		if w.Ref.Kind() == access.KindServiceUser {
			replacing += " To rotate the secret without replacing, change rotation_triggers; if it is tainted, run `terraform untaint` first."
		}
		advice = append(advice, "Creating never adopts what exists. To manage it here, import it:"+
			review.ImportBlock(resourceType, "", w.Ref)+"If you renamed the resource, add a `moved` block instead. "+replacing)
	}
	return failure(summary, err, append(advice, last...)...)
}
