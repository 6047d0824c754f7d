//go:build unix

package e2e

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

const root = "../../.."

var (
	fenced    = regexp.MustCompile("(?s)```(terraform|console)\n(.*?)\n```")
	namedFile = regexp.MustCompile(`^# ([\w/-]+\.(?:tf|tftest\.hcl|auto\.tfvars))\n`)
)

func fileText(t *testing.T, path string) string {
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func manual() []string {
	pages, _ := filepath.Glob(root + "/docs/*/*.md")
	return append(pages, root+"/docs/index.md", root+"/README.md", root+"/CONTRIBUTING.md", root+"/SECURITY.md")
}

// terminal is a reader's shell, in a folder where the provider is installed.
type terminal struct {
	*tftest.Workspace
	t *testing.T
}

func newTerminal(t *testing.T) terminal {
	w := tftest.New(t)
	mirror := filepath.Join(w.Temp, "plugins")
	folder := filepath.Join(mirror, tftest.CLI.Registry(), "heroic-access", "heroic", "0.1.0", runtime.GOOS+"_"+runtime.GOARCH)
	os.MkdirAll(folder, 0o700)
	os.Symlink(tftest.Binary, filepath.Join(folder, "terraform-provider-heroic_v0.1.0"))
	w.File("terraformrc", fmt.Sprintf("provider_installation {\nfilesystem_mirror { path = %q }\n}", mirror))
	w.File("variables.sh", "")
	// The guides say terraform, whichever program is tested.
	bin := t.TempDir()
	if err := os.Symlink(tftest.CLI.Path, filepath.Join(bin, "terraform")); err != nil {
		t.Fatal(err)
	}
	w.Env = append(w.Env, "PATH="+bin+":"+filepath.Dir(tftest.Binary)+":"+os.Getenv("PATH"),
		"TF_CLI_ARGS_plan=-no-color", "TF_CLI_ARGS_test=-no-color", "TF_CLI_ARGS_apply=-no-color -auto-approve")
	return terminal{w, t}
}

// run keeps exported variables for the next line, and stops what it left in the background when the test ends.
func (term terminal) run(line, want string) {
	cmd := term.Command("sh", "-c", ". ./variables.sh\nexec >output 2>&1\n"+line+"\nstatus=$?\nexport -p >variables.sh\nexit $status")
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	err := cmd.Run()
	if strings.HasSuffix(line, "&") {
		term.t.Cleanup(func() { syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) })
	}
	squeeze := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	output := term.Text("output")
	pattern := strings.ReplaceAll(regexp.QuoteMeta(squeeze(want)), "…", ".*")
	pattern = regexp.MustCompile(` ?\.\* ?`).ReplaceAllLiteralString(pattern, ".*")
	refusal := strings.Contains(want, "Error:") || strings.HasPrefix(want, "Denied:")
	if (err != nil) != refusal || !regexp.MustCompile(pattern).MatchString(squeeze(output)) {
		term.t.Fatalf("$ %s\nended with %v, and printed:\n%s\nThe guide shows:\n%s", line, err, output, want)
	}
}

func TestTheGuidesDoWhatTheySay(t *testing.T) {
	t.Parallel()
	examples := ""
	files, _ := filepath.Glob(root + "/examples/*/*/*.tf")
	for _, file := range files {
		examples += fileText(t, file)
	}
	guides, _ := filepath.Glob(root + "/docs/guides/*.md")
	if len(guides) == 0 {
		t.Fatal("there are no guides")
	}
	for _, guide := range guides {
		t.Run(filepath.Base(guide), func(t *testing.T) {
			t.Parallel()
			listener, _ := net.Listen("tcp", "127.0.0.1:0")
			listener.Close()
			text := strings.ReplaceAll(fileText(t, guide), "127.0.0.1:8420", listener.Addr().String())
			if _, err := exec.LookPath("curl"); err != nil && strings.Contains(text, "$ curl") {
				t.Skip("curl is not installed")
			}
			term, unused := newTerminal(t), false
			if strings.Contains(text, "```terraform\n# ") {
				term.File("providers.tf", fileText(t, root+"/examples/provider/provider.tf"))
				term.Terraform("init")
			}
			for _, block := range fenced.FindAllStringSubmatch(text, -1) {
				switch name := namedFile.FindStringSubmatch(block[2]); {
				case block[1] == "console":
					for _, step := range strings.Split("\n"+block[2], "\n$ ")[1:] {
						line, want, _ := strings.Cut(step, "\n")
						term.run(line, want)
					}
					unused = false
				case name != nil:
					term.File(name[1], block[2]+"\n")
					term.Terraform("fmt", "-check", "-diff", "-recursive")
					unused = true
				case !strings.Contains(examples, block[2]):
					t.Errorf("this block names no file, and is not one of the examples:\n%s", block[2])
				}
			}
			if unused {
				t.Error("no command follows the last configuration")
			}
		})
	}
}

func TestLinksInTheManualLeadSomewhere(t *testing.T) {
	link, heading, punctuation := regexp.MustCompile(`\]\(([^):#]*)(#[^)]*)?\)`), regexp.MustCompile(`(?m)^#+ (.*)`), regexp.MustCompile(`[^\w -]`)
	for _, page := range manual() {
		for _, match := range link.FindAllStringSubmatch(fileText(t, page), -1) {
			target := page
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(page), match[1])
			}
			_, err := os.Stat(target)
			found := err == nil && (match[2] == "" || strings.HasPrefix(match[2], "#nested"))
			if err == nil && !found {
				for _, h := range heading.FindAllStringSubmatch(fileText(t, target), -1) {
					found = found || match[2] == "#"+strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-")
				}
			}
			if !found {
				t.Errorf("%s: %s%s leads nowhere", page, match[1], match[2])
			}
		}
	}
}
