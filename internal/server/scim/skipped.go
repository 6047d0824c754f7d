package scim

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// How much of what a request had skipped goes into the log.
const (
	maxLogged       = 20
	maxLoggedLength = 300
)

// logSkipped records what a request asked for and didn't get, where its answer may not say so.
func (c *Call) logSkipped(ref access.Ref, reasons []string) {
	if len(reasons) == 0 {
		return
	}
	shown := slices.Clone(reasons[:min(len(reasons), maxLogged)])
	for i, reason := range shown {
		shown[i] = strings.ToValidUTF8(reason[:min(len(reason), maxLoggedLength)], "")
	}
	c.Log.WarnContext(c.Request.Context(), "part of a SCIM request was skipped",
		"caller", c.Actor, "resource", string(ref), "count", len(reasons), "skipped", shown)
}

// unknownAttribute leaves out any filter, which may quote a value.
func unknownAttribute(path string) string {
	return fmt.Sprintf("There is no attribute %s.", brackets.ReplaceAllString(path, ""))
}

// unknownIn names the parts of a value that conform drops because no schema has them.
func (a attribute) unknownIn(value any) (reasons []string) {
	if a.Type != typeComplex || a.Mutability != readWrite {
		return nil
	}
	for _, d := range documents(value) {
		for _, name := range slices.Sorted(maps.Keys(d)) {
			if sub, known := a.sub(name); known {
				reasons = append(reasons, sub.unknownIn(d[name])...)
			} else {
				reasons = append(reasons, unknownAttribute(name))
			}
		}
	}
	return reasons
}
