package authzen

import (
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
)

// maxResults is the most results in a page, and how many there are by default.
const maxResults = 1000

type search struct {
	question
	Page struct {
		Token string `json:"token"`
		Limit int    `json:"limit"`
	} `json:"page"`
}

type results[Result any] struct {
	Page struct {
		NextToken string `json:"next_token"`
		Count     int    `json:"count"`
		Total     int    `json:"total"`
	} `json:"page"`
	Results []Result `json:"results"`
}

func searchSubjects(c *Call) error {
	s, err := api.Decode[search](c.Body)
	if err = cmp.Or(err, s.complete("subject")); err != nil {
		return err
	}
	t := s.lookUp(c.View.Index, inquiry{})
	allowed := func(ref access.Ref) bool { return c.View.Check(ref, t.permission, t.scope) }
	if s.Subject.Type == byEmail {
		var addresses []string
		for _, user := range access.All[*access.User](c.View.Ruling().Organization(), access.KindUser) {
			if address := user.CurrentName(); allowed(user.ID) && c.View.FindName(access.KindUser, address) == user.ID {
				addresses = append(addresses, access.Exact(address))
			}
		}
		return sendPage(c, s, access.SortedSet(addresses), func(address string) entity { return entity{byEmail, address} })
	}
	return searchRefs(c, s, s.Subject.Type, access.JudgedKinds, allowed)
}

func searchResources(c *Call) error {
	s, t, err := receiveAbout(c, "resource")
	if err != nil {
		return err
	}
	return searchRefs(c, s, s.Resource.Type, access.ScopeKinds, func(ref access.Ref) bool { return c.View.Check(t.principal, t.permission, ref) })
}

func searchActions(c *Call) error {
	s, t, err := receiveAbout(c, "action")
	if err != nil {
		return err
	}
	return sendPage(c, s, c.View.Held(t.principal, t.scope).Names(), func(name string) action { return action{name} })
}

// receiveAbout reads a search about one subject.
func receiveAbout(c *Call, sought string) (search, inquiry, error) {
	s, err := api.Decode[search](c.Body)
	if err = cmp.Or(err, s.complete(sought)); err != nil {
		return s, inquiry{}, err
	}
	t := s.lookUp(c.View.Index, inquiry{})
	return s, t, c.Caller.MayAskAbout(c.View.Index, t.principal)
}

func searchRefs(c *Call, s search, kind string, kinds []access.Kind, allowed func(access.Ref) bool) error {
	var found []access.Ref
	if slices.Contains(kinds, access.Kind(kind)) {
		found = slices.DeleteFunc(c.View.Ruling().Organization().Refs(access.Kind(kind)), func(ref access.Ref) bool { return !allowed(ref) })
	}
	return sendPage(c, s, found, func(ref access.Ref) entity { return entity{kind, cmp.Or(ref.Name(), kind)} })
}

// sendPage takes all results, sorted. A token holds the last one sent, so paging
// goes on through changes and across replicas, and a digest of the question.
func sendPage[Key ~string, Result any](c *Call, s search, keys []Key, result func(Key) Result) error {
	asked, err := json.Marshal(s.question)
	if err != nil {
		return err
	}
	digest := fmt.Sprintf("%.6x", sha256.Sum256(append(asked, c.Request.URL.Path...)))
	if s.Page.Limit < 0 {
		return access.Errorf(access.ErrInvalid, "page.limit can't be negative.").On("page")
	}
	page := results[Result]{Results: []Result{}}
	page.Page.Total = len(keys)
	if s.Page.Token != "" {
		token, err := base64.RawURLEncoding.DecodeString(s.Page.Token)
		last, fits := strings.CutPrefix(string(token), digest)
		if err != nil || !fits {
			return access.Errorf(access.ErrInvalid, "page.token is not from this search. Repeat the request as it was, with the next_token of its reply.").On("page")
		}
		keys = slices.DeleteFunc(keys, func(key Key) bool { return string(key) <= last })
	}
	if limit := min(cmp.Or(s.Page.Limit, maxResults), maxResults); len(keys) > limit {
		keys = keys[:limit]
		page.Page.NextToken = base64.RawURLEncoding.EncodeToString([]byte(digest + string(keys[limit-1])))
	}
	for _, key := range keys {
		page.Results = append(page.Results, result(key))
	}
	page.Page.Count = len(keys)
	return api.Send(c.Writer, page)
}
