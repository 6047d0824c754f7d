//go:build unix

package e2e

import (
	"bufio"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/pgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

// replica is a running `serve`.
type replica struct {
	servertest.Client
	*exec.Cmd
	log *servertest.Log
}

func initAdmin(w *tftest.Workspace, location string) store.Secret {
	return store.Secret(strings.TrimSpace(w.Tool("init", "--store", location, "--admin", "admin").Passes().Stdout))
}

func serve(t *testing.T, w *tftest.Workspace, location string, token store.Secret, flags ...string) replica {
	t.Helper()
	return serveWith(t, w, tftest.Binary, location, token, flags...)
}

func serveWith(t *testing.T, w *tftest.Workspace, binary, location string, token store.Secret, flags ...string) replica {
	t.Helper()
	cmd := w.Command(binary, append([]string{"serve", "--store", location, "--listen", "127.0.0.1:0"}, flags...)...)
	cmd.Env = append(cmd.Env, "GOGC=100") // Tests measure its memory.
	log, _ := cmd.StderrPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { cmd.Wait() })
	lines, rest := bufio.NewReader(log), new(servertest.Log)
	first, _ := lines.ReadString('\n')
	go io.Copy(rest, lines)
	if strings.Contains(first, pgtest.Password) {
		t.Errorf("the log has the password: %s", first)
	}
	return replica{servertest.Client{T: t, URL: servertest.Decode[struct{ URL string }](t, first).URL, Token: token}, cmd, rest}
}

func (r replica) write(line string) {
	r.Do(http.StatusOK, "POST /v1/writes", servertest.WriteBody(line))
}

// eventually waits for a condition. Its limit only ends a test that would hang.
func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func eachDatabase(t *testing.T, test func(t *testing.T, w *tftest.Workspace, location string)) {
	t.Parallel()
	t.Run("SQLite", func(t *testing.T) {
		w := tftest.New(t)
		test(t, w, w.Location)
	})
	t.Run("PostgreSQL", func(t *testing.T) { test(t, tftest.New(t), pgtest.Start(t).NewDatabase()) })
}

func TestTwoReplicas(t *testing.T) {
	eachDatabase(t, func(t *testing.T, w *tftest.Workspace, location string) {
		token := initAdmin(w, location)
		one, other := serve(t, w, location, token), serve(t, w, location, token)
		for _, line := range []string{"title/game", "user/a@x", "grant/1 to=user/a@x can=edit on=title/game"} {
			one.write(line)
		}
		eventually(t, "the grant", func() bool { return other.Allows("user/a@x", "edit", "title/game") })
		one.write("deny/1 to=everyone can=edit on=title/game")
		if one.Allows("user/a@x", "edit", "title/game") {
			t.Error("the replica that took the deny doesn't enforce it at once")
		}
		eventually(t, "the deny", func() bool { return !other.Allows("user/a@x", "edit", "title/game") })

		for i := range 20 {
			one.write(fmt.Sprint("team/t", i))
			if !strings.Contains(other.Do(http.StatusOK, "GET /v1/organization", "").Body, fmt.Sprintf(`"team/t%d"`, i)) {
				t.Fatal("the provider's read is stale")
			}
		}
		one.Process.Signal(syscall.SIGTERM)
		if err := one.Wait(); err != nil {
			t.Errorf("SIGTERM: %v", err)
		}
	})
}

// interrupt calls it while four clients write, and returns the writes that were acknowledged.
func interrupt(t *testing.T, r replica, prefix string, it func()) []access.Ref {
	var mu sync.Mutex
	var acknowledged []access.Ref
	var writers sync.WaitGroup
	for writer := range 4 {
		writers.Go(func() {
			for i := 0; ; i++ {
				ref := fmt.Sprint("team/", prefix, writer, "-", i)
				if reply, err := r.Try("POST /v1/writes", servertest.WriteBody(ref)); err != nil || reply.Status != http.StatusOK {
					return
				}
				mu.Lock()
				acknowledged = append(acknowledged, access.Ref(ref))
				mu.Unlock()
			}
		})
	}
	eventually(t, "some writes", func() bool {
		mu.Lock()
		defer mu.Unlock()
		return len(acknowledged) >= 40
	})
	it()
	writers.Wait()
	return acknowledged
}

func expectStored(t *testing.T, w *tftest.Workspace, location string, refs []access.Ref) {
	t.Helper()
	org := servertest.Open(t, location).View().Organization()
	for _, ref := range refs {
		if !org.Has(ref) {
			t.Errorf("%s was acknowledged, and is lost", ref)
		}
	}
	w.Tool("audit", "--verify", "--store", location).Passes()
}

func TestKillingTheServerLosesNoWrite(t *testing.T) {
	eachDatabase(t, func(t *testing.T, w *tftest.Workspace, location string) {
		token := initAdmin(w, location)
		for _, round := range []string{"a", "b", "c"} {
			r := serve(t, w, location, token)
			expectStored(t, w, location, interrupt(t, r, round, func() { r.Process.Kill() }))
		}
	})
}

func TestADatabaseCrashLosesNoWrite(t *testing.T) {
	t.Parallel()
	w, cluster := tftest.New(t), pgtest.Start(t)
	location := cluster.NewDatabase()
	r := serve(t, w, location, initAdmin(w, location))
	acknowledged := interrupt(t, r, "a", cluster.Crash)
	status := func(want int) func() bool {
		return func() bool {
			reply, _ := r.Try("POST /access/v1/evaluation", servertest.Question("service_user/admin", "view", access.Root))
			return reply.Status == want
		}
	}
	eventually(t, "503 in place of an old allow", status(http.StatusServiceUnavailable))
	r.Do(http.StatusServiceUnavailable, "GET /readyz", "")
	r.Do(http.StatusOK, "GET /healthz", "")

	cluster.Resume()
	eventually(t, "the replica to recover", status(http.StatusOK))
	expectStored(t, w, location, acknowledged)
}

func TestMovingToPostgreSQLKeepsSecrets(t *testing.T) {
	t.Parallel()
	w, location := tftest.New(t), pgtest.Start(t).NewDatabase()
	w.Env = append(w.Env, store.KeyVariable+"=")
	w.Config(studio, grant, deny, ci, reveal)
	w.Apply().Passes()
	token := initAdmin(w, "heroic.db")

	w.Env = append(w.Env, store.KeyVariable+"="+w.Text("heroic.db.key"))
	w.Tool("init", "--store", location, "--from", "heroic.db").Passes().Omits(pgtest.Password)
	w.UseServer(w.Store, serve(t, w, location, token).Client)
	w.Converged() // It reveals the secret, too.
	w.Tool("audit", "--verify").Passes()
}

// certify writes a new certificate for loopback, which is its own authority, and its key.
func certify(w *tftest.Workspace) {
	key, _ := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: true, BasicConstraintsValid: true}
	certificate, _ := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	private, _ := x509.MarshalPKCS8PrivateKey(key)
	w.File("cert.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate})))
	w.File("key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})))
}

func TestTLSWithAPrivateAuthority(t *testing.T) {
	t.Parallel()
	w := tftest.New(t)
	certify(w)

	w.UseServer(w.Store, serve(t, w, "heroic.db", initAdmin(w, "heroic.db"), "--tls-cert", "cert.pem", "--tls-key", "key.pem").Client)
	w.Tool("lint").Exits(2).Says("not trusted", "HEROIC_CA_FILE")
	w.File("main.tf", tftest.Inline(`ca_file = "cert.pem"`)+studio)
	w.Apply().Passes()
}
