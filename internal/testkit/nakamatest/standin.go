// Package nakamatest has a small stand-in for Nakama's console, and runs a real Nakama where one is named.
package nakamatest

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
)

// Key is the signing key of the stand-in, and of the real Nakama.
const Key = "the-signing-key-of-nakama-under-test"

// Session is what a request's JWT said.
type Session struct {
	ID      string `json:"id"`
	Name    string `json:"usn"`
	Email   string `json:"ema"`
	ACL     string `json:"acl"`
	Expires int64  `json:"exp"`
}

// Request is one that reached the stand-in, other than a probe.
type Request struct {
	Line    string
	Header  http.Header
	Bytes   int64
	Session Session
}

// Manner is how a stand-in differs from Nakama 3.40.
type Manner struct {
	// Roles has every session be the admin's, as before 3.33.
	Roles bool
	// Shift moves each resource's bits by so many places.
	Shift int
	// Key replaces the signing key.
	Key string
}

// StandIn checks sessions and a few routes' ACL as Nakama does, and answers the rest with 200.
type StandIn struct {
	*httptest.Server

	mu      sync.Mutex
	manner  Manner
	arrived []Request
}

// NewStandIn serves one until the test ends.
func NewStandIn(t testing.TB) *StandIn {
	s := &StandIn{}
	s.Server = httptest.NewServer(s)
	t.Cleanup(s.Close)
	return s
}

// Become changes its manner.
func (s *StandIn) Become(m Manner) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.manner = m
}

// Arrived returns what has reached it since it was last asked.
func (s *StandIn) Arrived() []Request {
	s.mu.Lock()
	defer s.mu.Unlock()
	arrived := s.arrived
	s.arrived = nil
	return arrived
}

// bits has the bit of the ACL that a route needs.
var bits = map[string]int{
	"GET account/none": 0, "POST account/p/ban": 1, "DELETE account/p": 2, "GET account/none/export": 6, "GET api/endpoints": 30,
	"GET audit/log": 33, "GET runtime": 36, "GET group/none": 45, "GET storage/collections": 69, "POST storage/import": 73,
}

func (s *StandIn) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	size, _ := io.Copy(io.Discard, r.Body)
	s.mu.Lock()
	defer s.mu.Unlock()
	var session Session
	jwt, err := jose.ParseSignedCompact(strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer "), []jose.SignatureAlgorithm{jose.HS256})
	if err == nil {
		var payload []byte
		if payload, err = jwt.Verify([]byte(cmp.Or(s.manner.Key, Key))); err == nil {
			err = json.Unmarshal(payload, &session)
		}
	}
	if err == nil && session.Name != "heroic/probe" {
		s.arrived = append(s.arrived, Request{r.Method + " " + r.RequestURI, r.Header, size, session})
	}
	// It is careless, and repeats the session that it is sent.
	for _, name := range []string{"Authorization", "Set-Cookie", "Grpc-Metadata-Authorization"} {
		w.Header().Set(name, r.Header.Get("Authorization"))
	}
	w.Header().Set("Access-Control-Allow-Origin", "*")
	route, isAPI := strings.CutPrefix(r.URL.Path, "/v2/console/")
	acl, _ := base64.RawURLEncoding.DecodeString(session.ACL)
	bit, guarded := bits[r.Method+" "+route]
	bit += 3 * s.manner.Shift
	lacks := guarded && !s.manner.Roles && (len(acl) != 12 || acl[bit/8]&(0x80>>(bit%8)) == 0)
	switch {
	case !isAPI:
		_, _ = io.WriteString(w, "<html><head></head><body>The console</body></html>")
	case err != nil || session.Expires <= time.Now().Unix() || lacks && route == "storage/import":
		w.WriteHeader(http.StatusUnauthorized)
	case lacks:
		w.WriteHeader(http.StatusForbidden)
	default:
		_, _ = io.WriteString(w, "{}")
	}
}
