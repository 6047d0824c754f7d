package provider_test

import (
	"fmt"
	"iter"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
	"github.com/heroic-access/terraform-provider-heroic/internal/provider"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

// driver makes Terraform's calls without Terraform, whose own cost would hide the provider's.
type driver struct {
	b        *testing.B
	schemas  *tfprotov6.GetProviderSchemaResponse
	location string
	reviewed bool
	safe     bool
}

type instance struct {
	typeName            string
	config, null, state *tfprotov6.DynamicValue
}

func (d driver) value(schema *tfprotov6.Schema, args block.Args) *tfprotov6.DynamicValue {
	object := tftypes.NewValue(schema.ValueType(), nil)
	if args != nil {
		values := map[string]tftypes.Value{}
		for _, a := range schema.Block.Attributes {
			var value any
			switch v := args[a.Name]; {
			case v.Text != "":
				value = v.Text
			case v.Bool:
				value = true
			case v.Set != nil:
				elements := []tftypes.Value{}
				for _, text := range v.Set {
					elements = append(elements, tftypes.NewValue(tftypes.String, text))
				}
				value = elements
			}
			values[a.Name] = tftypes.NewValue(a.Type, value)
		}
		object = tftypes.NewValue(schema.ValueType(), values)
	}
	encoded, _ := tfprotov6.NewDynamicValue(schema.ValueType(), object)
	return &encoded
}

func (d driver) check(diagnostics []*tfprotov6.Diagnostic) {
	for _, diagnostic := range diagnostics {
		if diagnostic.Severity == tfprotov6.DiagnosticSeverityError {
			d.b.Fatal(diagnostic)
		}
	}
}

// phase refreshes and plans every resource, and creates it if asked to. It pauses after every hundred.
func (d driver) phase(instances []instance, create bool, pause func(struct{}) bool) {
	const review = "heroic_plan_review"
	ctx, server, settings := d.b.Context(), provider.Server(provider.New("bench")), block.Args{"store": block.Text(d.location)}
	if d.reviewed {
		schema := d.schemas.EphemeralResourceSchemas[review]
		opened, _ := server.OpenEphemeralResource(ctx, &tfprotov6.OpenEphemeralResourceRequest{TypeName: review, Config: d.value(schema, block.Args{})})
		var result map[string]tftypes.Value
		var id string
		object, _ := opened.Result.Unmarshal(schema.ValueType())
		object.As(&result)
		result["id"].As(&id)
		settings["review"], settings["safe_apply"] = block.Text(id), block.Bool(d.safe)
		defer func() {
			closed, _ := server.CloseEphemeralResource(ctx, &tfprotov6.CloseEphemeralResourceRequest{TypeName: review, Private: opened.Private})
			d.check(closed.Diagnostics)
		}()
	}
	configured, _ := server.ConfigureProvider(ctx, &tfprotov6.ConfigureProviderRequest{Config: d.value(d.schemas.Provider, settings)})
	d.check(configured.Diagnostics)
	for i, r := range instances {
		if i%100 == 0 && !pause(struct{}{}) {
			return
		}
		prior, proposed := r.null, r.config
		if r.state != nil {
			read, _ := server.ReadResource(ctx, &tfprotov6.ReadResourceRequest{TypeName: r.typeName, CurrentState: r.state})
			d.check(read.Diagnostics)
			prior, proposed = read.NewState, read.NewState
		}
		planned, _ := server.PlanResourceChange(ctx, &tfprotov6.PlanResourceChangeRequest{TypeName: r.typeName, Config: r.config, PriorState: prior, ProposedNewState: proposed})
		if d.check(planned.Diagnostics); create {
			applied, _ := server.ApplyResourceChange(ctx, &tfprotov6.ApplyResourceChangeRequest{TypeName: r.typeName, Config: r.config, PriorState: prior, PlannedState: planned.PlannedState})
			d.check(applied.Diagnostics)
			instances[i].state = applied.NewState
		}
	}
}

// BenchmarkOwnWork runs at two sizes, the second ten times the first. The three ways of reviewing
// take turns, a hundred resources at a time, so that a slow minute on the machine slows them alike.
func BenchmarkOwnWork(b *testing.B) {
	schemas, _ := provider.Server(provider.New("bench")).GetProviderSchema(b.Context(), &tfprotov6.GetProviderSchemaRequest{})
	for _, size := range []orgtest.Size{orgtest.Studio, orgtest.Publisher} {
		b.Run(size.Name, func(b *testing.B) {
			d, org := driver{b: b, schemas: schemas}, size.Organization()
			var fresh []instance
			for _, w := range size.Writes() {
				t := block.Of(w.Ref.Kind())
				schema := schemas.ResourceSchemas[t.Name]
				fresh = append(fresh, instance{typeName: t.Name, config: d.value(schema, t.Encode(org, w.Object)), null: d.value(schema, nil)})
			}
			seconds := map[string]float64{}
			for b.Loop() {
				drivers, states := map[string]driver{}, map[string][]instance{}
				for _, mode := range []string{"reviewed", "safe", "inline"} {
					d.location, d.reviewed, d.safe = servertest.Open(b, "").Location, mode != "inline", mode == "safe"
					drivers[mode], states[mode] = d, slices.Clone(fresh)
				}
				for _, phase := range []string{"first-plan", "apply", "unchanged-plan"} {
					running := map[string]func() (struct{}, bool){}
					for mode, d := range drivers {
						running[mode], _ = iter.Pull(func(pause func(struct{}) bool) { d.phase(states[mode], phase == "apply", pause) })
					}
					for len(running) > 0 {
						for mode, goOn := range running {
							start := time.Now()
							if _, more := goOn(); !more {
								delete(running, mode)
							}
							seconds[phase+"-"+mode] += time.Since(start).Seconds()
						}
					}
				}
			}
			for name, total := range seconds {
				b.ReportMetric(total/float64(b.N), name+"-s")
			}
			b.ReportMetric(seconds["apply-safe"]/seconds["apply-reviewed"], "safe/reviewed")
			b.ReportMetric(float64(len(fresh)), "resources")
			b.ReportMetric(0, "ns/op")
		})
	}
}

// BenchmarkLargeSets times the provider's own part in an unchanged plan of one resource, for each set that can be large.
func BenchmarkLargeSets(b *testing.B) {
	server := provider.Server(provider.New("bench"))
	schemas, _ := server.GetProviderSchema(b.Context(), &tfprotov6.GetProviderSchemaRequest{})
	for name, line := range map[string]string{
		"members": "team/large members=USERS", "titles": "nakama/large titles=TITLES", "except": "deny/large to=everyone can=view on=organization except=USERS",
		"never": "guardrail/large can=view on=organization never=USERS", "approvers": "eligibility/large to=everyone team=team/t by=USERS",
	} {
		b.Run(name, func(b *testing.B) {
			var plans []func()
			for _, n := range []int{300, 3000} {
				var users, titles []string
				for i := range n {
					users, titles = append(users, fmt.Sprintf("user/%d@example.com", i)), append(titles, fmt.Sprint("title/", i))
				}
				s, w := servertest.Open(b, ""), orgtest.Write(strings.NewReplacer("USERS", strings.Join(users, ","), "TITLES", strings.Join(titles, ",")).Replace(line))
				s.Put(slices.Concat(users, titles, []string{"team/t"})...)
				d, t, org := driver{b: b, schemas: schemas, location: s.Location, reviewed: true}, block.Of(w.Ref.Kind()), access.NewOrganization()
				schema := schemas.ResourceSchemas[t.Name]
				one := []instance{{typeName: t.Name, config: d.value(schema, t.Encode(org.Apply(org.Changes(w)), w.Object)), null: d.value(schema, nil)}}
				goOn := func(struct{}) bool { return true }
				d.phase(one, true, goOn)
				plans = append(plans, func() {
					server.ValidateResourceConfig(b.Context(), &tfprotov6.ValidateResourceConfigRequest{TypeName: t.Name, Config: one[0].config})
					d.phase(one, false, goOn)
				})
			}
			var seconds [2][]float64
			for b.Loop() {
				for i, plan := range plans {
					start := time.Now()
					plan()
					seconds[i] = append(seconds[i], time.Since(start).Seconds())
				}
			}
			b.ReportMetric(servertest.Median(seconds[1]), "3000-s")
			b.ReportMetric(servertest.Median(seconds[1])/servertest.Median(seconds[0]), "3000/300")
			b.ReportMetric(0, "ns/op")
		})
	}
}
