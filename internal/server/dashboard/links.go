package dashboard

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
)

// link is an object as a page names it. It has no URL where the person may not look, or there is no page.
type link struct {
	Text, URL string
	// Kind is set where the context doesn't say.
	Kind string
}

var folders = map[access.Kind]string{
	access.KindTeam: "teams", access.KindUser: "users", access.KindServiceUser: "service-users", access.KindTitle: "titles",
	access.KindNakama: "instances/nakama", access.KindSatori: "instances/satori", access.KindBuilder: "instances/builder",
}

// pathOf returns the page of an object, or "".
func pathOf(ref access.Ref) string {
	folder, name := folders[ref.Kind()], ref.Name()
	switch {
	case ref == access.Root:
		return "/ui/organization"
	case folder == "":
		return ""
	case name == "." || name == ".." || name == "/": // A path can't hold these alone, and a name is trimmed.
		name = " " + name
	}
	return api.DashboardPath + folder + "/" + url.PathEscape(name)
}

// at returns a path with a query of names and values. An empty value is left out.
func at(path string, pairs ...string) string {
	query := url.Values{}
	for pair := range slices.Chunk(pairs, 2) {
		if pair[1] != "" {
			query.Set(pair[0], pair[1])
		}
	}
	return strings.TrimSuffix(path+"?"+query.Encode(), "?")
}

func (v *visit) link(ref access.Ref) link {
	l := link{Text: cmp.Or(ref.Name(), string(ref))}
	if named, ok := v.org.Get(ref).(access.Named); ok {
		l.Text = cmp.Or(named.CurrentName(), l.Text)
	}
	if l.Text = clip(l.Text); v.seesAll && v.org.Has(ref) {
		l.URL = pathOf(ref)
	}
	return l
}

// kindLink is link where things of several kinds stand together.
func (v *visit) kindLink(ref access.Ref) link {
	l := v.link(ref)
	if kind := ref.Kind(); kind != access.KindUser && ref.Name() != "" {
		l.Kind = kindName(kind)
	}
	return l
}

func kindName(kind access.Kind) string { return strings.ReplaceAll(string(kind), "_", " ") }

// some is the start of a list, and how many follow.
type some struct {
	Links []link
	More  int
}

func someOf(refs []access.Ref, most int, name func(access.Ref) link) some {
	s := some{More: max(0, len(refs)-most)}
	for _, ref := range refs[:len(refs)-s.More] {
		s.Links = append(s.Links, name(ref))
	}
	return s
}

// tags says what helps to recognise an object at a glance.
func (v *visit) tags(object access.Object) (tags []string) {
	tag := func(applies bool, text string) {
		if applies {
			tags = append(tags, text)
		}
	}
	switch o := object.(type) {
	case *access.User:
		tag(o.Owner, "owner")
		tag(o.Inactive, "inactive")
		tag(o.Directory.IsOwned(), "from the directory")
	case *access.Team:
		tag(o.Directory.IsOwned(), "from the directory")
	case *access.Instance:
		tag(o.Environment != "", clip(o.Environment))
	}
	term := v.term(access.ExpiryOf(object))
	tag(term != "", term)
	return tags
}

// term says when something ends or has ended.
func (v *visit) term(expiry access.Instant) string {
	if expiry.HasPassed(v.view.Now()) {
		return "expired " + expiry.Words()
	}
	return strings.TrimSpace(expiry.Until())
}

// about is what its author wrote of an object.
func about(object access.Object) string {
	switch o := object.(type) {
	case *access.User:
		return o.DisplayName
	case *access.Team:
		return o.Description
	case *access.ServiceUser:
		return o.Description
	case *access.Title:
		return o.Description
	}
	return ""
}

// subject is an object at the head of a page or of a row.
type subject struct {
	link
	Ref   access.Ref
	About string
	Tags  []string
}

func (v *visit) subject(ref access.Ref) subject {
	object := v.org.Get(ref)
	return subject{v.kindLink(ref), ref, clip(about(object)), v.tags(object)}
}
