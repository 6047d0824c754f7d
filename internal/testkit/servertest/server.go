// Package servertest runs the server on loopback for tests, and makes requests of it.
package servertest

import (
	"bytes"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/server"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// Server is a replica, with service_user/admin, who is allowed everything.
type Server struct {
	*Store
	Replica *server.Server
	// Admin is a client with that service user's token.
	Admin Client

	// Stop takes it off the network.
	Stop func()

	handler atomic.Pointer[http.Handler]
	options server.Options
	log     Log
}

// Start serves a new SQLite store until the test ends. The replica doesn't poll.
func Start(t testing.TB) *Server {
	t.Helper()
	return StartWith(t, "", func(string) server.Options { return server.Options{} })
}

// StartWith is Start for any store, with options that may depend on the server's URL.
func StartWith(t testing.TB, location string, options func(url string) server.Options) *Server {
	t.Helper()
	st := Open(t, location)
	return serve(t, st, st.Token("admin", "*"), options)
}

// Another starts one more replica on the same store.
func (s *Server) Another() *Server {
	s.t.Helper()
	return serve(s.t, Open(s.t, s.Location), s.Admin.Token, func(string) server.Options { return s.options })
}

func serve(t testing.TB, st *Store, token store.Secret, options func(url string) server.Options) *Server {
	t.Helper()
	listener := httptest.NewUnstartedServer(nil)
	url := "http://" + listener.Listener.Addr().String()
	s := &Server{Store: st, Admin: Client{t, url, token}, options: options(url), Stop: listener.Close}
	var err error
	s.Replica, err = server.New(t.Context(), st.Store, slog.New(slog.NewJSONHandler(&s.log, nil)), s.options)
	must(t, err)
	s.SendTo(s.Replica)
	listener.Config.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { (*s.handler.Load()).ServeHTTP(w, r) })
	listener.Start()
	t.Cleanup(listener.Close)
	return s
}

// SendTo has another handler answer at the server's URL, as a balancer would.
func (s *Server) SendTo(handler http.Handler) { s.handler.Store(&handler) }

// As returns a client with another token.
func (s *Server) As(token store.Secret) Client { return Client{s.t, s.Admin.URL, token} }

// Log returns what the server has logged.
func (s *Server) Log() string { return s.log.String() }

// Log is a buffer that can be read while it is written.
type Log struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (l *Log) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *Log) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}
