package review

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Code says what kind of finding one is.
type Code string

// The codes, which are part of the JSON output.
const (
	Guardrail          Code = "guardrail"
	Conflict           Code = "conflict"
	MissingReference   Code = "missing-reference"
	Lockout            Code = "lockout"
	UnknownValue       Code = "unknown-value"
	OverriddenGrant    Code = "overridden-grant"
	OverriddenMember   Code = "overridden-member"
	RedundantGrant     Code = "redundant-grant"
	GuardrailWeakened  Code = "guardrail-weakened"
	DormantRule        Code = "dormant-rule"
	InheritedRules     Code = "inherited-rules"
	MatchesNothing     Code = "matches-nothing"
	InactiveUser       Code = "inactive-user"
	DuplicateRule      Code = "duplicate-rule"
	DuplicateUser      Code = "duplicate-user"
	ResidualMembership Code = "residual-membership"
	PendingApply       Code = "pending-apply"
	Expired            Code = "expired"
)

// Codes lists the codes in the order that findings are shown in.
var Codes = []Code{
	Guardrail, Conflict, MissingReference, Lockout, UnknownValue, PendingApply, GuardrailWeakened, OverriddenGrant,
	OverriddenMember, RedundantGrant, DuplicateRule, DormantRule, ResidualMembership, InheritedRules, MatchesNothing, Expired, InactiveUser, DuplicateUser,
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

	// lenient keeps a warning one under strict.
	lenient bool
	// kin, after their number, is a summary that fits this finding and others like it.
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

// gather gives findings of one kin one summary. Terraform, and the reports for
// people, then show the first and count the rest.
func gather(findings []Finding) []Finding {
	counts := map[string]int{}
	for _, f := range findings {
		counts[f.kin]++
	}
	for i, f := range findings {
		if f.kin != "" && counts[f.kin] > 1 {
			findings[i].Summary, findings[i].Detail = fmt.Sprintf("%d %s", counts[f.kin], f.kin), f.Summary+". "+f.Detail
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
