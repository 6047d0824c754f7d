// Package servertest runs the server on loopback for tests, and makes requests of it.
package servertest

import (
	"bytes"
	"log/slog"
	"net/http/httptest"
	"sync"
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

	log lockedBuffer
}

// Start serves a new SQLite store until the test ends. The replica doesn't poll.
func Start(t testing.TB) *Server {
	t.Helper()
	s := &Server{Store: Open(t, "")}
	token := s.Token("admin", "*")
	var err error
	s.Replica, err = server.New(t.Context(), s.Store.Store, slog.New(slog.NewJSONHandler(&s.log, nil)), server.Options{})
	must(t, err)
	listener := httptest.NewServer(s.Replica)
	t.Cleanup(listener.Close)
	s.Admin = Client{t, listener.URL, token}
	return s
}

// As returns a client with another token.
func (s *Server) As(token store.Secret) Client { return Client{s.t, s.Admin.URL, token} }

// Log returns what the server has logged.
func (s *Server) Log() string {
	s.log.Lock()
	defer s.log.Unlock()
	return s.log.text.String()
}

type lockedBuffer struct {
	sync.Mutex
	text bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.Lock()
	defer b.Unlock()
	return b.text.Write(p)
}
