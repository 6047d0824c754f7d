package report

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
)

// Theme is the look that the report and the dashboard share.
//
//go:embed page/theme.css
var Theme string

var (
	//go:embed page/page.html
	pageHTML string
	//go:embed page/page.css
	pageCSS string
	//go:embed page/page.js
	pageJS string
)

// matrix is what the page works from. It has the rules in force for each
// principal and the scopes that each rule reaches, which is far less than the
// cells; the script only has to add up bitmasks. Numbers are positions in the lists.
type matrix struct {
	// Permissions has the name of each bit.
	Permissions []string          `json:"permissions"`
	Principals  []matrixPrincipal `json:"principals"`
	Scopes      []matrixScope     `json:"scopes"`
	Rules       []matrixRule      `json:"rules"`
	Reaches     [][]int           `json:"reaches"`
	// Waiting has what the rules give and is not in force, because an apply is pending.
	Waiting []matrixWaiting `json:"waiting"`
}

type matrixWaiting struct {
	Principals  []access.Ref `json:"principals"`
	Scopes      []access.Ref `json:"scopes"`
	Permissions uint32       `json:"permissions"`
}

type matrixPrincipal struct {
	Ref   access.Ref   `json:"ref"`
	About string       `json:"about,omitempty"`
	Teams []access.Ref `json:"teams,omitempty"`
	// Terms says, of each membership that has an expiry, when that is.
	Terms    map[access.Ref]string `json:"terms,omitempty"`
	Holdable uint32                `json:"holdable"`
	Rules    []int                 `json:"rules"`
}

type matrixScope struct {
	Ref         access.Ref   `json:"ref"`
	Environment string       `json:"environment,omitempty"`
	Titles      []access.Ref `json:"titles,omitempty"`
	Applicable  uint32       `json:"applicable"`
}

type matrixRule struct {
	Text   string `json:"text"`
	About  string `json:"about,omitempty"`
	Denies bool   `json:"denies,omitempty"`
	Covers uint32 `json:"covers"`
	Reach  int    `json:"reach"`
}

// HTML writes one page that needs nothing else: teams and their members, and a
// matrix of who holds what, with the rules behind each cell.
func HTML(w io.Writer, index *resolve.Index, at time.Time) error {
	page, err := template.New("page").Parse(pageHTML)
	if err != nil {
		return err
	}
	org := index.Organization()
	return page.Execute(w, struct {
		Policy, Summary, At string
		CSS                 template.CSS
		JS                  template.JS
		Matrix              matrix
		Ways                []way
	}{
		Policy: "default-src 'none'; style-src " + Digest(Theme+pageCSS) + "; script-src " + Digest(pageJS),
		Summary: access.And([]string{
			access.Count(org.Len(access.KindUser), "user"), access.Count(org.Len(access.KindServiceUser), "service user"),
			access.Count(org.Len(access.KindTeam), "team"), access.Count(org.Len(access.InstanceKinds...), "instance"),
			access.Count(org.Len(access.RuleKinds...), "rule"),
		}),
		At:  at.UTC().Format("2006-01-02 15:04 UTC"),
		CSS: template.CSS(Theme + pageCSS), JS: template.JS(pageJS), //nolint:gosec // The project's own files.
		Matrix: newMatrix(index), Ways: ways(index, false),
	})
}

func newMatrix(inForce *resolve.Index) matrix {
	index := inForce.Ruling()
	org := index.Organization()
	m := matrix{Principals: []matrixPrincipal{}}
	for _, gain := range review.Withheld(inForce) {
		m.Waiting = append(m.Waiting, matrixWaiting{gain.Principals, slices.Collect(gain.Scopes.All()), uint32(gain.Permissions)})
	}
	for permission := range access.AllPermissions.Each() {
		m.Permissions = append(m.Permissions, permission.String())
	}
	var targets []access.Target
	for _, ref := range slices.Concat(org.Refs(access.InstanceKinds...), org.Refs(access.KindTitle), []access.Ref{access.Root}) {
		target := org.Target(access.At(ref))
		targets = append(targets, target)
		m.Scopes = append(m.Scopes, matrixScope{ref, target.Environment, target.Titles, uint32(ref.Kind().Exercisable())})
	}

	rules, reaches := map[*access.Rule]int{}, map[access.Selector]int{}
	number := func(rule *access.Rule) int {
		if _, seen := reaches[rule.Selector]; !seen {
			reached := []int{}
			for i, target := range targets {
				if rule.Reaches(target) {
					reached = append(reached, i)
				}
			}
			reaches[rule.Selector], m.Reaches = len(m.Reaches), append(m.Reaches, reached)
		}
		if _, seen := rules[rule]; !seen {
			rules[rule] = len(m.Rules)
			m.Rules = append(m.Rules, matrixRule{rule.String(), rule.Description, rule.Denies(), uint32(rule.Covers()), reaches[rule.Selector]})
		}
		return rules[rule]
	}
	for _, ref := range slices.Concat(org.Refs(access.KindTeam), org.Refs(access.KindUser), org.Refs(access.KindServiceUser)) {
		p := matrixPrincipal{Ref: ref, About: about(org.Get(ref)), Teams: org.Teams(ref), Holdable: uint32(index.Holdable(ref)), Rules: []int{}}
		for _, id := range org.ExpiringMemberships(ref) {
			expiry := access.ExpiryOf(org.Get(id))
			if p.Terms == nil {
				p.Terms = map[access.Ref]string{}
			}
			if p.Terms[id.Owner()] = "member" + expiry.Until(); expiry.HasPassed(index.Now()) {
				p.Terms[id.Owner()] = "membership expired " + expiry.Words()
			}
		}
		for _, rule := range index.Rules(ref) {
			p.Rules = append(p.Rules, number(rule))
		}
		m.Principals = append(m.Principals, p)
	}
	return m
}

// about is what helps to recognise a principal, besides its reference.
func about(object access.Object) string {
	var notes []string
	note := func(applies bool, text string) {
		if applies && text != "" {
			notes = append(notes, text)
		}
	}
	switch o := object.(type) {
	case *access.User:
		note(true, o.DisplayName)
		note(o.CurrentName() == "", "no address")
		note(o.CurrentName() != "" && o.CurrentName() != o.Email, "now "+o.CurrentName())
		note(o.Owner, "owner")
		note(o.Inactive, "inactive")
		note(true, strings.TrimSpace(o.ExpiresAt.Until()))
	case *access.Team:
		note(true, o.Description)
		note(o.CurrentName() != o.Name, "now "+o.CurrentName())
		note(o.Directory.IsOwned(), "from the directory")
	case *access.ServiceUser:
		note(true, o.Description)
	}
	return strings.Join(notes, " · ")
}

// Digest allows one inline style or script in a content security policy.
func Digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
