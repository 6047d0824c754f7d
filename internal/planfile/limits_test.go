package planfile_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/planfile"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/captest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

func TestEntriesAtTheirLimits(t *testing.T) {
	orgtest.Slow(t)
	list := func(item string, n int) string { return "[" + strings.Repeat(item+",", n-1) + item + "]" }
	keys := func(value string, n int) string {
		items := make([]string, n)
		for i := range items {
			items[i] = fmt.Sprintf(`"%d":%s`, i, value)
		}
		return strings.Join(items, ",")
	}
	state := func(module string) string { return `"prior_state": {"values": {"root_module": {` + module + "}}}" }
	team := func(after string) string {
		return `"resource_changes": [{"mode": "managed", "type": "heroic_team", "provider_name": "a/heroic", "change": {"actions": ["create"], "after": {"name": "t", ` + after + "}}}]"
	}
	const most = planfile.MaxResources
	for _, c := range []struct {
		name   string
		limit  int
		memory uint64
		part   func(n int) string
	}{
		{"changes", most, 384, func(n int) string { return `"resource_changes": ` + list("{}", n) }},
		{"resources", most, 256, func(n int) string { return state(`"resources": ` + list("{}", n)) }},
		{"resources of modules", most, 256, func(n int) string {
			return state(`"resources": [{}], "child_modules": [{"resources": ` + list("{}", n-1) + "}]")
		}},
		{"modules", most, 128, func(n int) string { return state(`"child_modules": ` + list("{}", n-1)) }},
		{"providers", most, 128, func(n int) string { return `"configuration": {"provider_config": {` + keys("{}", n) + "}}" }},
		{"actions", 2 * most, 128, func(n int) string { return `"resource_changes": [{"change": {"actions": ` + list(`""`, n) + "}}]" }},
		{"list entries", planfile.MaxListEntries, 512, func(n int) string { return team(`"members": ` + list(`"user/a@x"`, n)) }},
		{"attributes", 100, 8, func(n int) string { return team(keys("null", n-1)) }},
	} {
		t.Run(c.name, func(t *testing.T) {
			for _, n := range []int{c.limit, c.limit + 1} {
				input := `{"format_version": "1.2", "planned_values": {}, ` + c.part(n) + "}"
				captest.Run(t, c.memory, func(context.Context) {
					if _, err := planfile.Read(strings.NewReader(input)); errors.As(err, new(planfile.Problem)) != (n > c.limit) {
						t.Errorf("with %d: %v", n, err)
					}
				})
			}
		})
	}
}

func TestMillionsOfEmptyChangesAreRefused(t *testing.T) {
	input := `{"format_version": "1.2", "resource_changes": [` + strings.Repeat("{},", 7_000_000) + "{}]}"
	captest.Run(t, 512, func(context.Context) {
		if _, err := planfile.Read(strings.NewReader(input)); !errors.Is(err, planfile.ErrTooMany) {
			t.Error(err)
		}
	})
}
