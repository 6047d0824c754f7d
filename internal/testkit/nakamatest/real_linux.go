package nakamatest

import (
	"cmp"
	"database/sql"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/pgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

const (
	// Variable names a Nakama binary.
	Variable = "HEROIC_TEST_NAKAMA"
	// insideVariable marks the process that Isolated has started.
	insideVariable = "HEROIC_TEST_ISOLATED"
)

// Isolated reports whether a top-level test should go on. Nakama listens on every interface and calls
// out, so the test is run again in a network namespace with loopback alone, and goes on only there.
func Isolated(t *testing.T) bool {
	t.Helper()
	if os.Getenv(Variable) == "" {
		t.Skipf("%s names no Nakama binary, so nothing was tried against a real Nakama", Variable)
	}
	if os.Getenv(insideVariable) != "" {
		interfaces, err := net.Interfaces()
		if err != nil || slices.ContainsFunc(interfaces, func(i net.Interface) bool { return i.Flags&net.FlagUp != 0 && i.Flags&net.FlagLoopback == 0 }) {
			t.Fatalf("this is no namespace with loopback alone: %v %v", interfaces, err)
		}
		must(t, exec.CommandContext(t.Context(), "ip", "link", "set", "lo", "up"))
		return true
	}
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.timeout=30m", "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), insideVariable+"=1")
	cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET}
	if uid, gid := os.Geteuid(), os.Getegid(); uid != 0 {
		const netAdmin = 12
		cmd.SysProcAttr = &syscall.SysProcAttr{
			Cloneflags: syscall.CLONE_NEWNET | syscall.CLONE_NEWUSER, AmbientCaps: []uintptr{netAdmin},
			UidMappings: []syscall.SysProcIDMap{{ContainerID: uid, HostID: uid, Size: 1}}, GidMappings: []syscall.SysProcIDMap{{ContainerID: gid, HostID: gid, Size: 1}},
		}
	}
	switch out, err := cmd.CombinedOutput(); {
	case err != nil:
		t.Fatalf("in the namespace: %v\n%s", err, out)
	case strings.Contains(string(out), "--- SKIP: "+t.Name()+" "):
		t.Skipf("in the namespace:\n%s", out)
	}
	return false
}

func must(t testing.TB, cmd *exec.Cmd) {
	t.Helper()
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", cmd.Args[0], err, out)
	}
}

// Nakama is a real one, with a database of its own.
type Nakama struct {
	// Admin goes straight to the console's port, with the admin's password.
	Admin servertest.Client
	DB    *sql.DB

	t testing.TB
}

// Basic is the Authorization of Nakama's own admin.
const Basic = "Basic YWRtaW46cGFzc3dvcmQ="

// Start runs Nakama in an Isolated test, with its console on a port and its other listeners just below.
func Start(t testing.TB, cluster *pgtest.Cluster, port int) *Nakama {
	t.Helper()
	if os.Getenv(insideVariable) == "" {
		t.Fatal("Nakama may only run in an Isolated test")
	}
	binary, dir, database := os.Getenv(Variable), t.TempDir(), cluster.NewDatabase()
	must(t, exec.CommandContext(t.Context(), binary, "migrate", "up", "--database.address", database))
	cmd := exec.CommandContext(t.Context(), binary, "--name", "test", "--data_dir", dir, "--database.address", database,
		"--console.signing_key", Key, "--console.address", "127.0.0.1", "--console.port", strconv.Itoa(port),
		"--socket.address", "127.0.0.1", "--socket.port", strconv.Itoa(port-1))
	cmd.Env = []string{"NAKAMA_TELEMETRY=0"}
	db, err := sql.Open("pgx", database)
	if err = cmp.Or(err, cmd.Start()); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = db.Close(), cmd.Wait() })
	n := &Nakama{servertest.Client{T: t, URL: fmt.Sprint("http://127.0.0.1:", port)}, db, t}
	for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(100 * time.Millisecond) {
		if reply, err := n.Admin.Try("GET /v2/console/status", "", "Authorization", Basic); err == nil && reply.Status == http.StatusOK {
			return n
		} else if time.Now().After(deadline) {
			t.Fatalf("Nakama did not start: %v %s", err, reply.Body)
		}
	}
}

// Ask returns the one value that a query of Nakama's database gives.
func (n *Nakama) Ask(query string, args ...any) (answer string) {
	n.t.Helper()
	if err := n.DB.QueryRowContext(n.t.Context(), query, args...).Scan(&answer); err != nil {
		n.t.Fatal(err)
	}
	return answer
}

// NewPlayer returns the id of a new player.
func (n *Nakama) NewPlayer(name string) string {
	n.t.Helper()
	return n.Ask(`INSERT INTO users (id, username) VALUES (gen_random_uuid(), $1) RETURNING id`, name)
}

// Banned reports whether a player is.
func (n *Nakama) Banned(id string) bool {
	n.t.Helper()
	return n.Ask(`SELECT disable_time > '1971-01-01' FROM users WHERE id = $1`, id) == "true"
}
