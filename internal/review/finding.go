package review

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// Code says what kind of finding one is.
type Code string

// The codes, which are part of the JSON output.
const (
	Guardrail             Code = "guardrail"
	Conflict              Code = "conflict"
	MissingReference      Code = "missing-reference"
	Lockout               Code = "lockout"
	UnknownValue          Code = "unknown-value"
	OverriddenGrant       Code = "overridden-grant"
	OverriddenMember      Code = "overridden-member"
	RedundantGrant        Code = "redundant-grant"
	GuardrailWeakened     Code = "guardrail-weakened"
	DormantRule           Code = "dormant-rule"
	InheritedRules        Code = "inherited-rules"
	MatchesNothing        Code = "matches-nothing"
	InactiveUser          Code = "inactive-user"
	DuplicateRule         Code = "duplicate-rule"
	DuplicateUser         Code = "duplicate-user"
	ResidualMembership    Code = "residual-membership"
	PendingApply          Code = "pending-apply"
	Expired               Code = "expired"
	StoreBehind           Code = "store-behind"
	AnotherStore          Code = "another-store"
	UntrustedIssuer       Code = "untrusted-issuer"
	NoApprover            Code = "no-approver"
	OverriddenEligibility Code = "overridden-eligibility"
	// PassingLoss is the code of a notice.
	PassingLoss Code = "passing-loss"
)

// Codes lists the codes in the order that findings are shown in.
var Codes = []Code{
	AnotherStore, StoreBehind, Guardrail, Conflict, MissingReference, Lockout, UnknownValue, PendingApply, GuardrailWeakened, OverriddenGrant,
	OverriddenMember, OverriddenEligibility, NoApprover, RedundantGrant, DuplicateRule, DormantRule, ResidualMembership, InheritedRules, MatchesNothing, UntrustedIssuer, Expired, InactiveUser, DuplicateUser,
}

// Severity says whether a finding blocks a plan.
type Severity string

// The severities.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
)

// Finding is one thing that a reviewer should know.
type Finding struct {
	Code     Code     `json:"code"`
	Severity Severity `json:"severity"`
	// Summary names the subject. Detail gives the cause and the fix; its lines that
	// start with spaces are a list.
	Summary string `json:"summary"`
	Detail  string `json:"detail"`
	// Resource is the address of the resource at fault or, where that isn't known, how to find it.
	Resource string `json:"resource,omitempty"`

	// subject is the object whose resource that is.
	subject access.Ref
	// lenient keeps a warning one under strict.
	lenient bool
	// kin, after their number, is a summary that fits this finding and others with the same cause.
	kin string
}

// Blocks reports whether f stops a plan.
func (f Finding) Blocks() bool { return f.Severity == Error }

// named is how many references a sentence lists before it counts the rest.
const named = 8

func finding(code Code, severity Severity, summary, format string, args ...any) Finding {
	return Finding{Code: code, Severity: severity, Summary: capital(summary), Detail: fmt.Sprintf(format, args...)}
}

// warningOnly is a finding that stays a warning under strict.
func warningOnly(code Code, summary, format string, args ...any) Finding {
	f := finding(code, Warning, summary, format, args...)
	f.lenient = true
	return f
}

// capital leaves alone text that starts with a reference or an address.
func capital(text string) string {
	for _, word := range []string{"a ", "the ", "grant ", "deny "} {
		if strings.HasPrefix(text, word) {
			return strings.ToUpper(text[:1]) + text[1:]
		}
	}
	return text
}

// list sets out items one to a line, as far as is useful.
func list(items []string) string {
	if len(items) > named {
		items = append(items[:named:named], fmt.Sprintf("and %d more", len(items)-named))
	}
	return "\n\n  " + strings.Join(items, "\n  ") + "\n\n"
}

func (f Finding) in(step Step) Finding {
	f.Resource = step.whereabouts()
	return f
}

func (f Finding) about(subject access.Ref) Finding {
	f.subject = subject
	return f
}

func (f Finding) among(kin string) Finding {
	f.kin = kin
	return f
}

// locate gives each finding the resource that writes its subject, if one does.
func (o *outcome) locate(findings []Finding) []Finding {
	if len(findings) == 0 {
		return nil
	}
	steps := map[access.Ref]Step{}
	for _, step := range o.Steps {
		steps[step.Prior], steps[step.Write.Ref] = step, step
	}
	for i, f := range findings {
		step, ok := steps[f.subject]
		if !ok {
			step = steps[f.subject.Owner()]
		}
		if f.subject != "" {
			findings[i] = f.in(step)
		}
	}
	return findings
}

// settle applies strict, and puts findings in their order, errors first.
func settle(strict bool, findings []Finding) []Finding {
	for i := range findings {
		if strict && !findings[i].lenient {
			findings[i].Severity = Error
		}
	}
	slices.SortFunc(findings, func(a, b Finding) int {
		return cmp.Or(cmp.Compare(a.Severity, b.Severity), slices.Index(Codes, a.Code)-slices.Index(Codes, b.Code),
			cmp.Compare(a.Summary, b.Summary), cmp.Compare(a.Detail, b.Detail))
	})
	return slices.Compact(findings)
}

// blocking returns the errors among some findings, with more to their detail.
func blocking(findings []Finding, more string) (errors []Finding) {
	for _, f := range findings {
		if f.Blocks() {
			f.Detail += more
			errors = append(errors, f)
		}
	}
	return errors
}
