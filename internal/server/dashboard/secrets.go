package dashboard

import (
	"cmp"
	"fmt"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

type secretView struct {
	Name, Back, Action string
	Rotate             bool
	// Version is that of the secret when the page was shown, so that sending the form twice rotates once.
	Version int64
	// Secret is set only in the answer to a POST, and Old then says what became of the one before.
	Secret, Old string
}

const notYours = "There is no service user of that name whose secret you may have. Check the name, or ask someone who holds view_access to see why."

// secretPage returns the service user that a request names, if the person may have its secret.
func (v *visit) secretPage() (*access.ServiceUser, secretView, error) {
	ref, err := v.find(access.KindServiceUser, v.query.Get("name"))
	if err == nil {
		err = v.caller.MayReveal(ref)(v.view)
	}
	if err != nil {
		return nil, secretView{}, v.discreet(err, notYours)
	}
	user, name := access.Find[*access.ServiceUser](v.org, ref), v.link(ref)
	return user, secretView{Name: name.Text, Back: cmp.Or(name.URL, api.DashboardPath), Action: v.r.URL.RequestURI(), Version: user.SecretVersion}, nil
}

func revealSecret(v *visit) error {
	user, view, err := v.secretPage()
	if err != nil {
		return err
	}
	if v.posting() {
		secret, err := v.Store.Reveal(v.r.Context(), string(v.caller.Ref), user.ID, user.SecretVersion, v.caller.MayReveal(user.ID))
		if err != nil {
			return v.discreet(err, notYours)
		}
		view.Secret = string(secret)
	}
	return render(v, page{name: "secret", title: "The secret of " + view.Name, section: "/ui/service-users"}, view)
}

func rotateSecret(v *visit) error {
	user, view, err := v.secretPage()
	if err != nil {
		return err
	}
	p := page{name: "secret", title: "Rotate the secret of " + view.Name, section: "/ui/service-users"}
	if view.Rotate = true; !v.posting() {
		return render(v, p, view)
	}
	w := access.Write{Op: access.OpUpdate, Ref: user.ID, Object: user, Rotate: true}
	if err := w.Grace.UnmarshalText([]byte(v.r.PostFormValue("grace"))); err != nil {
		return err
	}
	stale := access.Errorf(access.ErrInvalid, "%s has changed since that page was shown, perhaps by this very form, so nothing was done. Reveal its secret, or rotate it again.", user.ID)
	req := v.caller.Request(w, nil)
	req.Confirm = func(now *store.Snapshot) error {
		if stored := access.Find[*access.ServiceUser](now.Organization(), user.ID); stored == nil || *stored != *user || v.r.PostFormValue("version") != fmt.Sprint(user.SecretVersion) {
			return stale
		}
		return nil
	}
	result, err := v.Store.Write(v.r.Context(), req)
	if err != nil {
		return v.discreet(err, notYours)
	}
	p.title, view.Secret, view.Old = "The new secret of "+view.Name, string(result.Secret), "The old secret has stopped working."
	if w.Grace > 0 {
		view.Old = "The old secret works" + access.InstantOf(v.Store.Now().Add(time.Duration(w.Grace)).Truncate(time.Second)).Until() + "."
	}
	return render(v, p, view)
}
