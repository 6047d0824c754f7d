//go:build unix

// Package pgtest starts throwaway PostgreSQL clusters for tests.
package pgtest

import (
	"bufio"
	"cmp"
	"database/sql"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib" // The "pgx" driver.
)

// Password is the superuser's. Tests look for it where it must not be.
const Password = "pg-password-under-test"

// Cluster is a server on a loopback port, which stops when its test ends.
type Cluster struct {
	t         testing.TB
	bin, dir  string
	data      string // a folder in dir
	port      int
	owner     *syscall.Credential
	databases atomic.Int32
}

// Start makes and starts a cluster. Without PostgreSQL it skips the test, or
// fails it if HEROIC_REQUIRE_POSTGRES is set.
func Start(t testing.TB) *Cluster {
	t.Helper()
	if testing.Short() {
		t.Skip("PostgreSQL is slow to start")
	}
	c := &Cluster{t: t, bin: findBinaries(), data: "data"}
	if c.bin == "" {
		if os.Getenv("HEROIC_REQUIRE_POSTGRES") != "" {
			t.Fatal("PostgreSQL is required, and initdb was not found")
		}
		t.Skip("PostgreSQL is not installed")
	}

	var err error
	c.dir, err = os.MkdirTemp("", "heroic-pg-") //nolint:usetesting // Another user may have to reach it.
	c.must(err)
	t.Cleanup(func() { _ = os.RemoveAll(c.dir) })
	c.must(os.WriteFile(filepath.Join(c.dir, "password"), []byte(Password), 0o644))
	if os.Geteuid() == 0 { // initdb refuses root.
		nobody, err := user.Lookup("nobody")
		c.must(err)
		uid, _ := strconv.Atoi(nobody.Uid)
		gid, _ := strconv.Atoi(nobody.Gid)
		c.owner = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
		c.must(os.Chown(c.dir, uid, gid))
	}

	c.must(c.run("initdb", "-D", c.data, "-U", "heroic", "--pwfile=password", "-A", "password", "-E", "UTF8", "--locale=C", "--no-sync"))
	c.start()
	return c
}

// Standby starts a standby that has what c holds now, and lags from then on.
func (c *Cluster) Standby() *Cluster {
	standby := &Cluster{t: c.t, bin: c.bin, dir: c.dir, data: "standby", owner: c.owner}
	c.must(c.run("pg_basebackup", "-D", standby.data, "-d", c.url("postgres"), "--checkpoint=fast", "--no-sync"))
	c.must(os.WriteFile(filepath.Join(c.dir, standby.data, "standby.signal"), nil, 0o644))
	standby.start()
	return standby
}

// Promote makes a standby a primary.
func (c *Cluster) Promote() { c.must(c.run("pg_ctl", "-D", c.data, "-w", "promote")) }

// Address returns the server's host and port.
func (c *Cluster) Address() string { return fmt.Sprint("127.0.0.1:", c.port) }

func (c *Cluster) freePort() int {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	c.must(err)
	c.must(listener.Close())
	return listener.Addr().(*net.TCPAddr).Port
}

func (c *Cluster) start() {
	c.port = c.freePort()
	c.t.Cleanup(func() { _ = c.run("pg_ctl", "-D", c.data, "-m", "immediate", "stop") })
	c.Resume()
}

func findBinaries() string {
	if path, err := exec.LookPath("initdb"); err == nil {
		if path, err = filepath.EvalSymlinks(path); err == nil {
			return filepath.Dir(path)
		}
	}
	if found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); len(found) > 0 {
		return filepath.Dir(found[len(found)-1])
	}
	return ""
}

// Crash stops the server with no shutdown, so that it must recover.
func (c *Cluster) Crash() { c.must(c.run("pg_ctl", "-D", c.data, "-m", "immediate", "-w", "stop")) }

// Resume starts the server and waits until it answers.
func (c *Cluster) Resume() {
	options := fmt.Sprintf("-p %d -c listen_addresses=127.0.0.1 -c unix_socket_directories=''", c.port)
	c.must(c.run("pg_ctl", "-D", c.data, "-l", c.data+".log", "-o", options, "-w", "start"))
}

// NewDatabase returns the URL of a new, empty database.
func (c *Cluster) NewDatabase() string {
	db, err := sql.Open("pgx", c.url("postgres"))
	c.must(err)
	name := fmt.Sprint("test", c.databases.Add(1))
	_, err = db.Exec("CREATE DATABASE " + name)
	c.must(err)
	c.must(db.Close())
	return c.url(name)
}

func (c *Cluster) url(database string) string {
	return fmt.Sprintf("postgres://heroic:%s@%s/%s?sslmode=disable", Password, c.Address(), database)
}

func (c *Cluster) run(program string, args ...string) error {
	cmd := exec.Command(filepath.Join(c.bin, program), args...)
	cmd.Dir, cmd.SysProcAttr = c.dir, &syscall.SysProcAttr{Credential: c.owner}
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", program, err, out)
	}
	return nil
}

func (c *Cluster) must(err error) {
	if err != nil {
		c.t.Helper()
		c.t.Fatal(err)
	}
}

// Pooled starts PgBouncer in transaction mode, with two connections, and returns a URL as it is through that.
func (c *Cluster) Pooled(location string) string {
	program, err := exec.LookPath("pgbouncer")
	if err != nil {
		if program, err = exec.LookPath("/usr/sbin/pgbouncer"); err != nil && os.Getenv("HEROIC_REQUIRE_POSTGRES") == "" {
			c.t.Skip("PgBouncer is not installed")
		}
	}
	c.must(err)
	port := c.freePort()
	c.must(os.WriteFile(filepath.Join(c.dir, "users"), fmt.Appendf(nil, "\"heroic\" %q\n", Password), 0o644))
	c.must(os.WriteFile(filepath.Join(c.dir, "pgbouncer.ini"), fmt.Appendf(nil, `[databases]
* = host=127.0.0.1 port=%d
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %d
unix_socket_dir =
auth_type = plain
auth_file = users
pool_mode = transaction
default_pool_size = 2
`, c.port, port), 0o644))
	cmd := exec.CommandContext(c.t.Context(), program, "pgbouncer.ini")
	cmd.Dir, cmd.SysProcAttr = c.dir, &syscall.SysProcAttr{Credential: c.owner}
	log, err := cmd.StderrPipe()
	c.must(cmp.Or(err, cmd.Start()))
	c.t.Cleanup(func() { _ = cmd.Wait() })
	for lines := bufio.NewScanner(log); lines.Scan(); {
		if strings.Contains(lines.Text(), "process up") {
			break
		}
	}
	go func() { _, _ = io.Copy(io.Discard, log) }()
	return strings.Replace(location, c.Address(), fmt.Sprint("127.0.0.1:", port), 1)
}
