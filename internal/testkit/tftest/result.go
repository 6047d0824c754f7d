package tftest

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

// Result is how a command ended. Its checks stop the test, and can be chained.
type Result struct {
	Status         int
	Stdout, Stderr string
	// Diagnostics are those of a plan or an apply.
	Diagnostics []Diagnostic

	t       testing.TB
	command string
}

// Diagnostic is a warning or an error that Terraform shows.
type Diagnostic struct {
	Severity string `json:"severity"`
	Summary  string `json:"summary"`
	Detail   string `json:"detail"`
}

// progress matches the lines that would crowd out the cause of a failure.
var progress = regexp.MustCompile(`(?m)^.*: (Plan to|Refresh|Creating|Modif|Destr|Creation complete).*\n`)

func (r *Result) check(ok bool, problem string) *Result {
	r.t.Helper()
	if !ok {
		r.t.Fatalf("%s\n%s; it exited with %d:\n%.6000s%.3000s", r.command, problem, r.Status, progress.ReplaceAllString(r.Stdout, ""), r.Stderr)
	}
	return r
}

// Exits checks the exit status.
func (r *Result) Exits(status int) *Result {
	r.t.Helper()
	return r.check(r.Status == status, "ended otherwise than expected")
}

// Passes checks for an exit status of 0.
func (r *Result) Passes() *Result {
	r.t.Helper()
	return r.Exits(0)
}

// Fails checks for an exit status of 1.
func (r *Result) Fails() *Result {
	r.t.Helper()
	return r.Exits(1)
}

// Quiet checks that there is no diagnostic.
func (r *Result) Quiet() *Result {
	r.t.Helper()
	return r.check(len(r.Diagnostics) == 0, "was not quiet")
}

func (r *Result) has(phrase string) bool {
	return strings.Contains(strings.Join(strings.Fields(r.Stdout+r.Stderr), " "), phrase)
}

// Says checks for each phrase, however the output is wrapped.
func (r *Result) Says(phrases ...string) *Result {
	r.t.Helper()
	for _, phrase := range phrases {
		r.check(r.has(phrase), "did not say: "+phrase)
	}
	return r
}

// Omits is the opposite of Says.
func (r *Result) Omits(phrases ...string) *Result {
	r.t.Helper()
	for _, phrase := range phrases {
		r.check(!r.has(phrase), "said: "+phrase)
	}
	return r
}

var findingCode = regexp.MustCompile(`\[([a-z-]+)\]$`)

// Findings lists the findings among the diagnostics, as "warning overridden-grant".
func (r *Result) Findings() []string {
	var found []string
	for _, d := range r.Diagnostics {
		if match := findingCode.FindStringSubmatch(d.Detail); match != nil {
			found = append(found, d.Severity+" "+match[1])
		}
	}
	slices.Sort(found)
	return found
}

// Finds checks that Findings are exactly the given ones, in sorted order.
func (r *Result) Finds(findings ...string) *Result {
	r.t.Helper()
	return r.check(slices.Equal(r.Findings(), findings), "did not find exactly ["+strings.Join(findings, ", ")+"]")
}

// Diff returns the detail of the "Access changes" warning, if there is one.
func (r *Result) Diff() string {
	for _, d := range r.Diagnostics {
		if strings.HasPrefix(d.Summary, "Access changes") {
			return d.Detail
		}
	}
	return ""
}
