// Package console is the proxy before a Nakama console. It signs the caller in as the gate does,
// and hands each request to Nakama under a session whose ACL is what the caller holds just then.
package console

import (
	"cmp"
	"errors"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/server/gate"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// DefaultKey is the signing key of a Nakama that nobody has given one, with which anybody can be its admin.
const DefaultKey = "defaultsigningkey"

// Settings are those of one console.
type Settings struct {
	auth.Console
	Upstream   *url.URL
	SigningKey store.Secret
}

// Console answers everything on one console's host.
type Console struct {
	Settings
	gate   *gate.Gate
	origin string

	probing sync.Mutex
	verdict atomic.Pointer[verdict]
}

// New returns a console, and connects to nothing.
func New(settings Settings, g *gate.Gate) *Console {
	return &Console{Settings: settings, gate: g, origin: settings.URL.String()}
}

// longestTransfer replaces the server's time limits for a caller who has been let in, whose import or export may be large.
const longestTransfer = 30 * time.Minute

// transport takes no proxy from the environment, which would be shown the sessions.
var transport = &http.Transport{
	DialContext: (&net.Dialer{Timeout: 5 * time.Second}).DialContext, TLSHandshakeTimeout: 5 * time.Second,
	MaxIdleConnsPerHost: 64, IdleConnTimeout: 30 * time.Second, DisableCompression: true,
}

// visit is one request to a console.
type visit struct {
	*Console
	w http.ResponseWriter
	r *http.Request

	// These are set once the caller is signed in.
	caller auth.Caller
	view   *store.Snapshot
	held   access.Permissions
}

func (c *Console) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	h := w.Header()
	h.Set("X-Frame-Options", "DENY")
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Cross-Origin-Resource-Policy", "same-origin")
	h.Set("Referrer-Policy", "same-origin")
	v := &visit{Console: c, w: w, r: r}
	if err := v.serve(); err != nil {
		v.refuse(err)
	}
}

var (
	errForeign = access.Errorf(access.ErrForbidden, "A page of another site sent this request, and may not act for you. Open the console itself.")
	errClosed  = access.Errorf(access.ErrForbidden, "This is closed to everyone. Nakama's own sign-in, console users and ACL templates are not used here, since access is managed in Terraform.")
)

func (v *visit) serve() (err error) {
	switch path := v.r.URL.Path; {
	case isForeign(v.r, v.origin):
		return errForeign
	case path == api.CallbackPath && v.r.Method == http.MethodGet:
		return v.gate.Return(v.w, v.r, v.URL, v.r.URL.Query())
	case path == signOutPath && v.r.Method == http.MethodPost:
		if err := v.gate.SignOut(v.w, v.r, v.URL); err != nil {
			return err
		}
		return api.Send(v.w, struct{}{})
	case !isClean(v.r):
		return errUnclean
	case !isPassed(v.r) && (path != mePath || v.r.Method != http.MethodGet):
		return errClosed
	}
	if err := v.admit(); errors.Is(err, access.ErrUnauthenticated) && gate.IsBrowsing(v.r.Method, v.r.Header) {
		v.gate.Begin(v.w, v.r, v.URL, v.r.URL.RequestURI())
		return nil
	} else if err != nil {
		return err
	}
	var email string
	if user := access.Find[*access.User](v.view.Organization(), v.caller.Ref); user != nil {
		email = user.CurrentName()
	}
	session := claimsOf(v.caller.Ref, email, claimsByHeld()[v.held])
	if v.r.URL.Path == mePath {
		return api.Send(v.w, me{session.ID, cmp.Or(email, session.Name), email, aclOf(v.held)})
	}
	if err := v.check(v.r.Context()); err != nil {
		return err
	}
	v.pass(session)
	return nil
}

// admit signs the caller in. The page and every change go by the store itself, and other reads by the view in memory.
func (v *visit) admit() (err error) {
	v.caller, v.view, err = v.gate.SignIn(v.r, v.URL)
	if err == nil && (!isReading(v.r.Method) || v.r.URL.Path == "/" || v.r.URL.Path == importPath) {
		if _, err = v.gate.Refresh(v.r.Context()); err == nil {
			v.caller, v.view, err = v.gate.SignIn(v.r, v.URL)
		}
	}
	if err != nil {
		return err
	}
	if v.held = v.view.Held(v.caller.Ref, v.Instance) & access.DeploymentPermissions; v.held&access.View != 0 {
		return nil
	}
	return gate.Require(v.caller, v.view, access.View, v.Instance)
}

// pass streams the request to Nakama, and its answer back.
func (v *visit) pass(session claims) {
	limit, control := time.Now().Add(longestTransfer), http.NewResponseController(v.w)
	_, _ = control.SetReadDeadline(limit), control.SetWriteDeadline(limit) // A connection without deadlines needs none.
	proxy := httputil.ReverseProxy{
		Transport: transport, BufferPool: &buffers, ModifyResponse: v.inspect,
		ErrorLog: log.New(io.Discard, "", 0), // It only tells of a caller or a Nakama that left midway.
		Rewrite: func(p *httputil.ProxyRequest) {
			p.SetURL(v.Upstream)
			keepOnly(p.Out.Header, requestHeaders)
			if p.Out.Trailer = nil; v.r.URL.Path == "/" { // The page must come whole, to be planted in.
				keepOnly(p.Out.Header, []string{"Accept", "User-Agent"})
			}
			p.Out.Header.Set("Authorization", "Bearer "+session.sign(v.SigningKey))
		},
		ErrorHandler: func(_ http.ResponseWriter, _ *http.Request, err error) {
			if v.r.Context().Err() != nil {
				return // The caller has gone.
			}
			if !errors.As(err, new(*access.Error)) && !errors.As(err, new(*fault)) {
				v.doubt()
				err = down(err)
			}
			v.refuse(err)
		},
	}
	proxy.ServeHTTP(v.w, v.r)
}

// inspect puts our refusal in place of Nakama's. A 401 must not get through: the page would show Nakama's sign-in form.
func (v *visit) inspect(resp *http.Response) error {
	switch resp.StatusCode {
	case http.StatusUnauthorized: // With a key that works, it is what importPath says for 403.
		v.doubt()
		if err := v.check(v.r.Context()); err != nil {
			return err
		}
		return v.lacking()
	case http.StatusForbidden:
		return v.lacking()
	}
	keepOnly(resp.Header, answerHeaders)
	resp.Trailer = nil
	if strings.HasPrefix(v.r.URL.Path, "/static/") && resp.StatusCode < http.StatusBadRequest {
		v.w.Header().Set("Cache-Control", "private, max-age=3600")
	}
	if v.r.URL.Path == "/" && resp.StatusCode == http.StatusOK {
		return plant(resp)
	}
	return nil
}

// bufferPool spares each answer a buffer of its own.
type bufferPool struct{ pool sync.Pool }

const bufferSize = 32 << 10

var buffers = bufferPool{sync.Pool{New: func() any { return new([bufferSize]byte) }}}

func (p *bufferPool) Get() []byte  { return p.pool.Get().(*[bufferSize]byte)[:] } //nolint:forcetypeassert // Nothing else is put there.
func (p *bufferPool) Put(b []byte) { p.pool.Put((*[bufferSize]byte)(b)) }
