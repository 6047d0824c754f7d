package orgtest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// Size is the shape of a benchmark's organization.
type Size struct {
	Name                                   string
	Users, Teams, Titles, Instances, Rules int
	// Narrowed adds exceptions, environments and Default rows.
	Narrowed bool
}

// The sizes that benchmarks run at.
var (
	Small     = Size{"small", 50, 8, 3, 20, 60, false}
	Studio    = Size{"studio", 1_000, 100, 20, 200, 1_000, false}
	Publisher = Size{"publisher", 10_000, 1_000, 200, 2_000, 10_000, false}
	Platform  = Size{"platform", 100_000, 10_000, 2_000, 20_000, 100_000, false}
	Sizes     = []Size{Small, Studio, Publisher, Platform}
)

// WithNarrowing returns the size's second organization.
func (s Size) WithNarrowing() Size {
	s.Name, s.Narrowed = s.Name+"-narrowed", true
	return s
}

// Writes returns the creates that build the seeded organization of this size.
// A user is in 1 to 4 teams. Of the rules, 15% deny and 10% name a user; their
// scopes are 10% organization, 50% title and 40% instance. 5% of instances are
// in two titles.
func (s Size) Writes() []access.Write {
	r := NewRand(uint64(s.Users))
	var writes []access.Write
	add := func(object access.Object, members ...access.Ref) access.Ref {
		w, problems := access.Write{Op: access.OpCreate, Object: object, Members: members}.Normalize()
		must(problems.Err())
		writes = append(writes, w)
		return w.Ref
	}
	var titles, instances, users, teams []access.Ref
	for i := range s.Titles {
		titles = append(titles, add(&access.Title{Name: fmt.Sprint("game-", i)}))
	}
	for i := range s.Instances {
		home := r.IntN(s.Titles)
		instance := &access.Instance{
			Name: fmt.Sprint("instance-", i), Type: Pick(r, access.InstanceKinds),
			Titles: []access.Ref{titles[home]}, Environment: Pick(r, Environments),
		}
		if r.Chance(5) {
			instance.Titles = append(instance.Titles, titles[(home+1)%s.Titles])
		}
		instances = append(instances, add(instance))
	}
	members := make([][]access.Ref, s.Teams)
	for i := range s.Users {
		users = append(users, add(&access.User{Email: fmt.Sprintf("user-%d@example.com", i)}))
		for _, team := range s.someTeams(r) {
			members[team] = append(members[team], users[i])
		}
	}
	for i := range s.Teams {
		teams = append(teams, add(&access.Team{Name: fmt.Sprint("team-", i), ListsMembers: true}, members[i]...))
	}
	for i := range s.Rules {
		rule := &access.Rule{ID: access.Ref(fmt.Sprint("grant/r", i)), Principal: Pick(r, teams), Selector: access.At(access.Root)}
		if r.Chance(15) {
			rule.ID = access.Ref(fmt.Sprint("deny/r", i))
		}
		if r.Chance(10) {
			rule.Principal = Pick(r, users)
		}
		if roll := r.IntN(100); roll >= 60 {
			rule.Scope = Pick(r, instances)
		} else if roll >= 10 {
			rule.Scope = Pick(r, titles)
		}
		if s.Narrowed {
			narrow(r, rule, users, teams, members)
		}
		choices := slices.Collect((rule.Applicable() & access.InstancePermissions).Each())
		for range 1 + r.IntN(3) {
			rule.Permissions |= Pick(r, choices)
		}
		add(rule)
	}
	return writes
}

// someTeams picks one to four. Shuffling them all would take minutes at the largest size.
func (s Size) someTeams(r Rand) []int {
	if s.Teams <= Publisher.Teams {
		return r.Perm(s.Teams)[:1+r.IntN(4)]
	}
	return access.SortedSet([]int{r.IntN(s.Teams), r.IntN(s.Teams), r.IntN(s.Teams), r.IntN(s.Teams)}[:1+r.IntN(4)])
}

// narrow gives 30% of the rules above an instance an environment, and 30% a type. Half
// of the denies except a team and a user, who is a member of the team that is denied.
func narrow(r Rand, rule *access.Rule, users, teams []access.Ref, members [][]access.Ref) {
	if !rule.Scope.Kind().IsInstance() {
		if rule.Environment = r.environment(30); r.Chance(30) {
			rule.InstanceType = Pick(r, access.InstanceKinds)
		}
	}
	if rule.Denies() && r.Chance(50) {
		if i := slices.Index(teams, rule.Principal); i >= 0 && len(members[i]) > 0 {
			users = members[i]
		}
		rule.Except = []access.Ref{Pick(r, teams), Pick(r, users)}
	}
}

// Organization returns the seeded organization of this size.
func (s Size) Organization() *access.Organization {
	var changes []access.Change
	empty := access.NewOrganization()
	for _, w := range s.Writes() {
		changes = append(changes, empty.Changes(w)...)
	}
	return empty.Apply(changes)
}

// Query asks whether a user holds a permission on an instance.
type Query struct {
	User, Instance access.Ref
	Permission     access.Permissions
}

// Queries returns n seeded queries: half uniform, and half aimed at a rule.
// Their strings are copies, as a caller's would be.
func Queries(org *access.Organization, n int) []Query {
	r := NewRand(7)
	users, instances := org.Refs(access.KindUser), org.Refs(access.InstanceKinds...)
	rules := access.All[*access.Rule](org, access.RuleKinds...)
	queries := make([]Query, 0, n)
	for len(queries) < n {
		who, where, what := users, instances, access.InstancePermissions
		var aim *access.Rule
		if len(queries)%2 == 1 {
			rule := Pick(r, rules)
			aim = rule
			if who, what = org.Members(rule.Principal), rule.Covers(); rule.Principal.Kind() == access.KindUser {
				who = []access.Ref{rule.Principal}
			}
			if rule.Scope != access.Root {
				where = slices.DeleteFunc(slices.Concat(org.MentionedBy(rule.Scope), []access.Ref{rule.Scope}),
					func(ref access.Ref) bool { return !ref.Kind().IsInstance() })
			}
		}
		if len(who) == 0 || len(where) == 0 {
			continue
		}
		instance := Pick(r, where)
		if aim != nil && !aim.Reaches(org.Target(access.At(instance))) {
			continue
		}
		if choices := slices.Collect((what & instance.Kind().Exercisable()).Each()); len(choices) > 0 {
			queries = append(queries, Query{clone(Pick(r, who)), clone(instance), Pick(r, choices)})
		}
	}
	return queries
}

func clone(ref access.Ref) access.Ref { return access.Ref(strings.Clone(string(ref))) }
