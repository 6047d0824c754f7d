package tftest

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

// Binary is the path of the built provider, once Main has begun.
var Binary string

// Main builds the provider and runs a package's tests.
func Main(m *testing.M) {
	Isolate()
	if err := UseCLI(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	dir, err := os.MkdirTemp("", "heroic-bin-")
	if err == nil {
		Binary = filepath.Join(dir, "terraform-provider-heroic")
		err = Build(Binary, "github.com/heroic-access/terraform-provider-heroic")
	}
	status := 1
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
	} else {
		status = m.Run()
	}
	_ = os.RemoveAll(dir)
	os.Exit(status)
}

// Build compiles a main package.
func Build(binary, pkg string) error {
	if out, err := exec.Command("go", "build", "-o", binary, pkg).CombinedOutput(); err != nil {
		return fmt.Errorf("building %s: %w\n%s", pkg, err, out)
	}
	return nil
}

// Workspace is a folder to run Terraform in, with a temporary folder of its own.
type Workspace struct {
	// Store is the organization that a provider block with no arguments reaches.
	*servertest.Store
	Dir, Temp string
	// Env is added to the environment of every command. Later entries win.
	Env []string

	t testing.TB
}

// New returns an empty workspace with the default store. It needs no `terraform init`.
func New(t testing.TB) *Workspace {
	t.Helper()
	w := &Workspace{Dir: t.TempDir(), t: t}
	temp, err := os.MkdirTemp("", "tf") //nolint:usetesting // The path of t.TempDir is too long for a plugin's socket.
	w.must(err)
	t.Cleanup(func() { _ = os.RemoveAll(temp) })
	w.Temp, w.Store = temp, servertest.Open(t, filepath.Join(w.Dir, store.DefaultLocation))
	w.Env = []string{"TMPDIR=" + temp, store.KeyVariable + "=" + servertest.Key}
	w.UseProvider(Binary)
	return w
}

// UseProvider makes Terraform start another binary as the provider.
func (w *Workspace) UseProvider(binary string) {
	w.File("terraformrc", fmt.Sprintf("provider_installation {\ndev_overrides { \"heroic-access/heroic\" = %q }\n}", filepath.Dir(binary)))
	w.Env = append(w.Env, "TF_CLI_CONFIG_FILE="+w.Path("terraformrc"))
}

// UseServer makes the workspace reach a server's organization, with a client's URL and token.
func (w *Workspace) UseServer(s *servertest.Store, c servertest.Client) {
	w.Store, w.Env = s, append(w.Env, "HEROIC_ENDPOINT="+c.URL, "HEROIC_TOKEN="+string(c.Token))
}

// BothWays runs a test with the default store, and again with a server.
func BothWays(t *testing.T, test func(*testing.T, *Workspace)) {
	t.Helper()
	t.Parallel()
	t.Run("embedded", func(t *testing.T) {
		t.Parallel()
		test(t, New(t))
	})
	t.Run("remote", func(t *testing.T) {
		t.Parallel()
		w, s := New(t), servertest.Start(t)
		w.UseServer(s.Store, s.Admin)
		test(t, w)
	})
}

// Path returns the path of a file in the workspace.
func (w *Workspace) Path(name string) string { return filepath.Join(w.Dir, name) }

// File writes a file.
func (w *Workspace) File(name, text string) {
	w.t.Helper()
	w.must(os.MkdirAll(filepath.Dir(w.Path(name)), 0o700))
	w.must(os.WriteFile(w.Path(name), []byte(text), 0o600))
}

// Text reads a file.
func (w *Workspace) Text(name string) string {
	w.t.Helper()
	data, err := os.ReadFile(w.Path(name))
	w.must(err)
	return string(data)
}

// Config writes main.tf with the review of the whole plan.
func (w *Workspace) Config(parts ...string) {
	w.File("main.tf", Reviewed("")+strings.Join(parts, "\n"))
}

// SafeConfig is Config with safe_apply.
func (w *Workspace) SafeConfig(parts ...string) {
	w.File("main.tf", Reviewed("safe_apply = true")+strings.Join(parts, "\n"))
}

// GraceConfig is SafeConfig with a loss_grace of servertest.Grace.
func (w *Workspace) GraceConfig(parts ...string) {
	w.File("main.tf", Reviewed(fmt.Sprintf("safe_apply = true\nloss_grace = %q", servertest.Grace))+strings.Join(parts, "\n"))
}

// Command prepares a program to run in the workspace.
func (w *Workspace) Command(program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(w.t.Context(), program, args...)
	cmd.Dir, cmd.Env = w.Dir, append(os.Environ(), w.Env...)
	return cmd
}

// Exec runs a program to its end.
func (w *Workspace) Exec(program string, args ...string) *Result {
	w.t.Helper()
	cmd := w.Command(program, args...)
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); !errors.As(err, new(*exec.ExitError)) {
		w.must(err)
	}
	return &Result{Status: cmd.ProcessState.ExitCode(), Stdout: stdout.String(), Stderr: stderr.String(), t: w.t, command: cmd.String()}
}

// Tool runs the provider's binary as a person would.
func (w *Workspace) Tool(args ...string) *Result {
	w.t.Helper()
	return w.Exec(Binary, args...)
}

// Terraform runs a command that must succeed, and returns its output.
func (w *Workspace) Terraform(args ...string) string {
	w.t.Helper()
	return w.Exec(CLI.Path, args...).Passes().Stdout
}

// Plan saves a plan as tfplan.
func (w *Workspace) Plan(args ...string) *Result {
	w.t.Helper()
	return w.events("plan", append(args, "-out=tfplan"))
}

// Apply applies the configuration, or a saved plan if the last argument names one.
func (w *Workspace) Apply(args ...string) *Result {
	w.t.Helper()
	return w.events("apply", append([]string{"-auto-approve"}, args...))
}

// Converged checks that a plan is empty, and says nothing.
func (w *Workspace) Converged() {
	w.t.Helper()
	w.Plan("-detailed-exitcode").Passes().Quiet()
}

// Review runs the review command on tfplan.
func (w *Workspace) Review(args ...string) *Result {
	w.t.Helper()
	w.File("plan.json", w.Terraform("show", "-json", "tfplan"))
	return w.Tool(append([]string{"review", "plan.json"}, args...)...)
}

func (w *Workspace) events(command string, args []string) *Result {
	w.t.Helper()
	r := w.Exec(CLI.Path, append([]string{command, "-json", "-input=false"}, args...)...)
	var messages strings.Builder
	for line := range strings.Lines(r.Stdout) {
		var event struct {
			Message    string      `json:"@message"`
			Diagnostic *Diagnostic `json:"diagnostic"`
		}
		w.must(json.Unmarshal([]byte(line), &event))
		switch d := event.Diagnostic; {
		case d == nil:
			messages.WriteString(event.Message + "\n")
		case !strings.HasPrefix(d.Summary, "Provider development overrides"):
			messages.WriteString(event.Message + "\n" + d.Detail + "\n")
			r.Diagnostics = append(r.Diagnostics, *d)
		}
	}
	r.Stdout = messages.String()
	return r
}

func (w *Workspace) must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}
