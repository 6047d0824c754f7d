// Package proxytest runs the files of examples/gateway under real nginx and Caddy, on
// loopback, in front of an upstream that records what reaches it.
package proxytest

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"
)

// Programs are the proxies that there are examples for.
var Programs = []string{"nginx", "caddy"}

// Credential is the upstream's own, which only the proxy has.
const Credential = "Basic dXBzdHJlYW06b25seQ=="

// Request is one that reached the upstream.
type Request struct {
	// Line is the method and the target, as they came.
	Line, Body string
	Header     http.Header
}

// Proxy is one of the examples. Console and Deploy are the hosts that it listens on.
type Proxy struct {
	Console, Deploy string

	t        testing.TB
	program  string
	upstream *httptest.Server
	mu       sync.Mutex
	arrived  []Request
}

// New chooses the addresses, or skips the test if the program is not installed.
func New(t testing.TB, program string) *Proxy {
	t.Helper()
	path, err := exec.LookPath(program)
	if err != nil {
		path, err = exec.LookPath("/usr/sbin/" + program)
	}
	if err != nil && os.Getenv("HEROIC_REQUIRE_PROXIES") != "" {
		t.Fatalf("%s is required, and was not found", program)
	} else if err != nil {
		t.Skipf("%s is not installed", program)
	}
	p := &Proxy{t: t, program: path}
	p.Console, p.Deploy = p.freeAddress(), p.freeAddress()
	p.upstream = httptest.NewServer(http.HandlerFunc(p.record))
	t.Cleanup(p.upstream.Close)
	return p
}

func (p *Proxy) freeAddress() string {
	listener, err := new(net.ListenConfig).Listen(p.t.Context(), "tcp", "127.0.0.1:0")
	p.must(err)
	p.must(listener.Close())
	return listener.Addr().String()
}

// record is careless: it repeats the credential that it is sent.
func (p *Proxy) record(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.arrived = append(p.arrived, Request{r.Method + " " + r.RequestURI, string(body), r.Header})
	w.Header().Set("Authorization", r.Header.Get("Authorization"))
	w.Header().Set("Content-Type", "text/plain")
	_, _ = fmt.Fprintf(w, "The upstream got %s from %s", r.RequestURI, r.Header.Get("Heroic-Principal"))
}

// Arrived returns what has reached the upstream since it was last asked.
func (p *Proxy) Arrived() []Request {
	p.mu.Lock()
	defer p.mu.Unlock()
	arrived := p.arrived
	p.arrived = nil
	return arrived
}

const nginxMain = `daemon off; master_process off; pid nginx.pid; error_log stderr;
events {}
http {
	access_log off;
	client_body_temp_path body; proxy_temp_path proxy; fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
	include nginx.conf;
}`

// Start runs the example that is in a folder until the test ends. Only its ports are changed,
// and then each old text that is given to its new one.
func (p *Proxy) Start(examples, serverURL string, oldNew ...string) {
	p.t.Helper()
	port := func(address string) string { return address[strings.LastIndex(address, ":"):] }
	ports := strings.NewReplacer(append(oldNew,
		":8420", port(serverURL), ":8441", port(p.Console), ":8442", port(p.Deploy), ":8000", port(p.upstream.URL), ":9000", port(p.upstream.URL))...)
	dir := p.t.TempDir()
	write := func(name, text string) { p.must(os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600)) }
	file, args := "Caddyfile", []string{"run", "--config", "Caddyfile"}
	if filepath.Base(p.program) == "nginx" {
		file, args = "nginx.conf", []string{"-p", dir, "-c", "main.conf", "-e", "stderr"}
		write("main.conf", nginxMain)
		write("deploy-credential.conf", fmt.Sprintf("set $upstream_authorization %q;", Credential))
	}
	text, err := os.ReadFile(filepath.Join(examples, file))
	p.must(err)
	write(file, ports.Replace(string(text)))

	log, err := os.Create(filepath.Join(dir, "log"))
	p.must(err)
	cmd := exec.CommandContext(p.t.Context(), p.program, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, log, log
	cmd.Env = []string{"HOME=" + dir, "DEPLOY_AUTHORIZATION=" + Credential}
	p.must(cmd.Start())
	ended := make(chan struct{})
	go func() { _, _ = cmd.Wait(), log.Close(); close(ended) }()
	p.t.Cleanup(func() {
		if <-ended; p.t.Failed() {
			text, _ := os.ReadFile(log.Name())
			p.t.Logf("%s said:\n%s", p.program, text)
		}
	})
	for _, address := range []string{p.Console, p.Deploy} {
		for !p.listens(address) {
			select {
			case <-ended:
				p.t.Fatalf("%s did not start", p.program)
			case <-time.After(20 * time.Millisecond):
			}
		}
	}
}

func (p *Proxy) listens(address string) bool {
	conn, err := new(net.Dialer).DialContext(p.t.Context(), "tcp", address)
	return err == nil && conn.Close() == nil
}

func (p *Proxy) must(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}
