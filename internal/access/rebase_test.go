package access_test

import (
	"encoding/json"
	"errors"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

func TestAnUpdateKeepsWhatOthersChanged(t *testing.T) {
	given := []string{"title/a", "title/b", "user/a@x", "user/b@x", "user/c@x", "user/d@x", "team/ops"}
	const rule, later = "grant/1 on=title/a ", " until=2099-01-01T00:00:00Z"
	// An empty want is a refusal.
	for name, c := range map[string]struct{ was, theirs, ours, want string }{
		"a description":           {"title/k name=old", "~title/k name=new", "~title/k name=old about=x", "title/k name=new about=x"},
		"a service user's":        {"service_user/s", "~service_user/s about=x", "~service_user/s name=t", "service_user/s name=t about=x"},
		"members":                 {"team/t members=user/a@x,user/b@x", "~team/t members=user/b@x,user/c@x", "~team/t members=user/a@x,user/b@x about=x", "team/t members=user/b@x,user/c@x about=x"},
		"members on both sides":   {"team/t members=user/a@x,user/b@x", "~team/t members=user/b@x,user/c@x", "~team/t members=user/a@x,user/d@x", "team/t members=user/c@x,user/d@x"},
		"a list that they set":    {"team/t", "~team/t members=user/a@x", "~team/t about=x", "team/t members=user/a@x about=x"},
		"a list that we set":      {"team/t", "team/t:user/a@x", "~team/t members=user/b@x", "team/t members=user/b@x"},
		"a list that they unset":  {"team/t members=", "~team/t", "~team/t members=user/b@x", ""},
		"an owner":                {"user/k name=k@x owner", "~user/k name=k@x", "~user/k name=l@x owner", ""},
		"an owner's address":      {"user/k name=k@x", "~user/k name=l@x", "~user/k name=k@x owner", ""},
		"a user's expiry":         {"user/k name=k@x", "~user/k name=k@x" + later, "~user/k name=k@x about=x", "user/k name=k@x about=x" + later},
		"an instance's titles":    {"nakama/k titles=title/a", "~nakama/k titles=title/b env=qa", "~nakama/k name=l titles=title/a", "nakama/k name=l titles=title/b env=qa"},
		"a rule's permissions":    {rule + "to=team/ops can=view,edit", "~" + rule + "to=team/ops can=view", "~" + rule + "to=team/ops can=view,edit about=x", rule + "to=team/ops can=view about=x"},
		"a rule's description":    {rule + "to=team/ops can=view", "~" + rule + "to=team/ops can=view about=x", "~" + rule + "to=team/ops can=edit", rule + "to=team/ops can=edit about=x"},
		"the same change":         {rule + "to=team/ops can=view", "~" + rule + "to=team/ops can=edit", "~" + rule + "to=user/a@x can=edit", rule + "to=user/a@x can=edit"},
		"two changes to one rule": {rule + "to=team/ops can=view", "~" + rule + "to=everyone can=view", "~" + rule + "to=team/ops can=view,edit", ""},
		"two to one guardrail":    {"guardrail/g on=title/a can=view never=team/ops", "~guardrail/g on=title/a can=view never=team/ops only=", "~guardrail/g on=title/b can=view never=team/ops", ""},
		"two expiries":            {"team/ops:user/a@x", "~team/ops:user/a@x until=2030-01-01T00:00:00Z", "~team/ops:user/a@x" + later, ""},
		"deleting a changed deny": {"deny/1 on=title/a to=team/ops can=view", "~deny/1 on=title/a to=everyone can=view", "-deny/1", ""},
	} {
		t.Run(name, func(t *testing.T) {
			org, was, w := orgtest.Build(append(given, c.was, c.theirs)...), orgtest.Write(c.was), orgtest.Write(c.ours)
			w.Was, w.WasMembers = was.Object, was.Members
			data, _ := json.Marshal(w)
			var sent access.Write
			json.Unmarshal(data, &sent)
			sent, problems := sent.Normalize()
			sent, err := org.Rebase(sent)
			if problems != nil || errors.Is(err, access.ErrStale) != (c.want == "") {
				t.Fatal(problems, err)
			}
			if c.want != "" {
				got, _ := json.Marshal(org.Apply(org.Changes(sent)))
				if want, _ := json.Marshal(orgtest.Build(append(given, c.want)...)); string(got) != string(want) {
					t.Errorf("got  %s\nwant %s", got, want)
				}
			}
		})
	}
}

func TestAJoinerKeepsTheirExpiry(t *testing.T) {
	org, w := orgtest.Build("user/a@x", "team/t members=", "team/t:user/a@x until=2099-01-01T00:00:00Z"), orgtest.Write("~team/t members= about=x")
	w.Was = org.Get("team/t")
	w, _ = org.Rebase(w)
	if changes := org.Changes(w); len(changes) != 1 || changes[0].Ref != "team/t" {
		t.Errorf("%+v", changes)
	}
}
