package report_test

import (
	"encoding/csv"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/report"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

func reviewOf(org *access.Organization, writes ...access.Write) *review.Result {
	var plan review.Plan
	for i, w := range writes {
		step := review.Step{Address: fmt.Sprint("heroic.r", i), Action: review.Action(w.Op), Write: w}
		if w.Op != access.OpCreate {
			step.Prior = w.Ref
		}
		plan.Steps = append(plan.Steps, step)
	}
	return review.Review(resolve.Compile(org), plan)
}

func markdown(r *review.Result) string {
	var b strings.Builder
	report.Markdown(&b, r)
	return b.String()
}

func text(r *review.Result, style report.Style) string {
	var b strings.Builder
	report.Text(&b, r, style)
	return b.String()
}

func TestTheCommentReadsInOrder(t *testing.T) {
	org := orgtest.Build("title/game", "nakama/prod titles=title/game", "user/a@x", "user/b@x", "user/c@x", "team/dev members=user/a@x,user/b@x",
		"grant/1 to=team/dev can=deploy on=organization", "deny/1 to=team/dev can=deploy on=nakama/prod", "grant/2 to=user/c@x can=view on=nakama/prod",
		"guardrail/prod can=deploy on=nakama/prod never=team/dev")
	got := markdown(reviewOf(org, orgtest.Write("-grant/2"), orgtest.Write("-deny/1")))
	const order = "(?s)^## ⛔ Access review: blocked, with 1 error\n.*### Findings.*guardrail.*" +
		"### Gains\n\n- `team/dev` with its 2 members\n  - gains \\*\\*deploy\\*\\* on `nakama/prod`\n  - because of `heroic.r1`\n.*### Losses\n\n- `user/c@x`\n"
	if !regexp.MustCompile(order).MatchString(got) || !strings.Contains(got, report.Marker) {
		t.Error(got)
	}
}

func TestLargeReviewsStayShort(t *testing.T) {
	orgtest.Slow(t)
	org := orgtest.Publisher.Organization()
	wide := reviewOf(org, orgtest.Write("grant/n to=everyone can=deploy on=organization"), orgtest.Write("deny/n to=everyone can=edit on=organization"))
	got := markdown(wide)
	if utf8.RuneCountInString(got) >= 65_536 || strings.Count(got, "Left out for length") < 2 || !strings.Contains(got, "### Losses") ||
		strings.Count(got, "<details>") != strings.Count(got, "</details>") {
		t.Errorf("%d characters:\n%.3000s", len(got), got)
	}
	one := text(reviewOf(org, orgtest.Write("team/team-1:user/user-1@example.com")), report.Plain)
	if lines := strings.Count(one, "\n"); lines > 50 || !strings.Contains(one, "1 user gains") {
		t.Errorf("one membership takes %d lines:\n%s", lines, one)
	}
}

var hostile = []string{
	"@octocat", "[a](https://example.com)", "<img src=x onerror=alert(1)>", "a | b", "`` ` *x* `", "#12", "www.example.com", ":tada:", "~~a~~ _b_ \\",
	"=cmd|' /c calc'!a0", "</script><script>alert(1)</script>", "\u202eevil", "</details> <!--",
}

// named makes a team, a guardrail that it breaks and a grant, all with one name.
func named(name string) []access.Write {
	team, _ := access.NewRef(access.KindTeam, name)
	var writes []access.Write
	for _, object := range []access.Object{
		&access.Team{Name: name, Description: name},
		&access.Guardrail{Name: name, Permissions: access.ViewAudit, Selector: access.At(access.Root), Never: []access.Ref{team}, Description: name + "\n\x1b[2J\n# " + name},
		&access.Rule{ID: access.NewRuleRef(access.KindGrant), Principal: team, Permissions: access.ViewAudit, Selector: access.At(access.Root), Description: name},
	} {
		w, _ := access.Write{Op: access.OpCreate, Object: object}.Normalize()
		writes = append(writes, w)
	}
	return writes
}

// outsideCode removes code spans, as CommonMark delimits them, from one line.
func outsideCode(line string) string {
	runs := regexp.MustCompile("`+").FindAllStringIndex(line, -1)
	for i, open := range runs {
		for _, end := range runs[i+1:] {
			if end[1]-end[0] == open[1]-open[0] {
				return line[:open[0]] + outsideCode(line[end[1]:])
			}
		}
	}
	return line
}

func TestNamesStayText(t *testing.T) {
	markup := regexp.MustCompile("[@<>|\\[\\]`#*_~\\\\]|www|://|:tada")
	own := strings.NewReplacer("### ", "", "## ", "", "**view_audit**", "", "**", "", report.Marker, "")
	for _, name := range hostile {
		r := reviewOf(access.NewOrganization(), named(name)...)
		if len(r.Findings) == 0 || len(r.Changes) != 1 {
			t.Fatalf("%s: %+v", name, r)
		}
		for line := range strings.Lines(markdown(r)) {
			if markup.MatchString(own.Replace(outsideCode(line))) {
				t.Errorf("Markdown: %s", line)
			}
		}
		if got := text(r, report.Plain) + markdown(r); strings.ContainsAny(got, "\x1b\u202e") {
			t.Errorf("control characters: %q", got)
		}

		var b strings.Builder
		report.CSV(&b, resolve.Compile(r.After))
		if rows, err := csv.NewReader(strings.NewReader(b.String())).ReadAll(); err != nil || len(rows) != 2 || rows[1][0] != "team/"+access.Fold(name) {
			t.Errorf("CSV: %q", b.String())
		}
	}
}

func TestColourIsOptional(t *testing.T) {
	r := reviewOf(access.NewOrganization(), named("dev")...)
	coloured := text(r, report.Coloured)
	if plain := text(r, report.Plain); coloured == plain || regexp.MustCompile("\x1b\\[[0-9;]*m").ReplaceAllString(coloured, "") != plain {
		t.Errorf("%q", coloured)
	}
}

func TestASemicolonStartsNoFormula(t *testing.T) {
	var b strings.Builder
	report.CSV(&b, resolve.Compile(reviewOf(access.NewOrganization(), named("a;=1+1; -2;b")...).After))
	if !strings.Contains(b.String(), "team/a;'=1+1;' -2;b,") {
		t.Error(b.String())
	}
}

func TestANameWithASpaceIsSetWholeAsCode(t *testing.T) {
	org := orgtest.Build("user/a@x")
	team := access.Write{Op: access.OpCreate, Object: &access.Team{Name: "live ops (EU)"}}
	grant, deny := orgtest.Write("grant/1 to=team/t can=view on=organization"), orgtest.Write("deny/1 to=everyone can=view on=organization")
	grant.Object.(*access.Rule).Principal = "team/live ops (eu)"
	got := markdown(reviewOf(org, team, grant, deny))
	if strings.Count(got, "`team/live ops (eu)`") < 2 || strings.Contains(got, "`team/live`") {
		t.Error(got)
	}
}

func TestOneMembershipFitsOnAScreen(t *testing.T) {
	index, r := resolve.Compile(orgtest.Publisher.Organization()), orgtest.NewRand(1)
	org := index.Organization()
	teams, users := access.All[*access.Team](org, access.KindTeam), org.Refs(access.KindUser)
	for range 300 {
		team := orgtest.Pick(r, teams)
		members := access.SortedSet(append(org.Members(team.ID), orgtest.Pick(r, users)))
		if r.Chance(40) {
			members = org.Members(team.ID)[1:]
		}
		step := review.Step{Action: review.Update, Prior: team.ID, Write: access.Write{Op: access.OpUpdate, Ref: team.ID, Object: team, Members: members}}
		if got := text(review.Review(index, review.Plan{Steps: []review.Step{step}}), report.Plain); strings.Count(got, "\n") > 40 {
			t.Fatalf("%d lines:\n%s", strings.Count(got, "\n"), got)
		}
	}
}
