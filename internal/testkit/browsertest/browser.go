// Package browsertest drives headless Chromium.
package browsertest

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
)

// Path returns where Chromium is, or skips the test.
func Path(t testing.TB) string {
	t.Helper()
	if testing.Short() {
		t.Skip("a browser is slow to start")
	}
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	if os.Getenv("HEROIC_REQUIRE_CHROMIUM") != "" {
		t.Fatal("Chromium is required, and was not found")
	}
	t.Skip("Chromium is not installed")
	return ""
}

// Browser is one tab, with a profile of its own.
type Browser struct {
	t   testing.TB
	ctx context.Context //nolint:containedctx // It is the tab.
}

// Start opens a browser until the test ends.
func Start(t testing.TB) *Browser {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(Path(t)), chromedp.WSURLReadTimeout(3*time.Minute))
	for _, flag := range []string{"disable-gpu", "disable-quic", "disable-component-update", "hide-scrollbars"} {
		options = append(options, chromedp.Flag(flag, true))
	}
	if os.Geteuid() == 0 { // Chromium won't start as root otherwise.
		options = append(options, chromedp.NoSandbox)
	}
	allocator, stop := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	ctx, closeTab := chromedp.NewContext(allocator)
	t.Cleanup(func() { closeTab(); stop() })
	if err := chromedp.Do(ctx); err != nil {
		t.Fatal(err)
	}
	return &Browser{t, ctx}
}

// patience only ends a test that would hang.
const patience = 2 * time.Minute

func run[T any](b *Browser, action chromedp.Action[T]) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	value, err := chromedp.Run(ctx, action)
	if err != nil {
		b.t.Fatal(err)
	}
	return value
}

// leave takes a step that leads to another page, and returns that page's status.
func (b *Browser) leave(step chromedp.Action[chromedp.Void]) int {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	response, err := chromedp.RunResponse(ctx, step)
	if err != nil || response == nil {
		b.t.Fatalf("no page came: %v", err)
	}
	return int(response.Status)
}

// Open goes to a URL, and returns the status.
func (b *Browser) Open(url string) int {
	b.t.Helper()
	return b.leave(chromedp.Navigate(url))
}

// Route is Open to or from a page that routes by its fragment, where no response need come.
func (b *Browser) Route(url string) {
	b.t.Helper()
	run(b, chromedp.Evaluate[string](fmt.Sprintf("location.href = %q", url)))
}

// use waits until an element, e, shows and a script makes something of it, and returns that.
//
// One script finds the element and uses it. The queries of chromedp take two steps with a node's ID between them,
// and Chromium can void that ID even after the page has loaded.
func use[T any](b *Browser, selector, script string) T {
	b.t.Helper()
	return poll[T](b, fmt.Sprintf("(e => e?.checkVisibility() ? (%s) : null)(document.querySelector(%q))", script, selector))
}

// aim scrolls to an element, waits until nothing covers it, and returns a click of the mouse on its middle.
func (b *Browser) aim(selector string) chromedp.Action[chromedp.Void] {
	b.t.Helper()
	at := use[[2]float64](b, selector, `e.scrollIntoView({block: "center", behavior: "instant"}),
		[...e.getClientRects()].map(r => [r.x + r.width/2, r.y + r.height/2]).find(at => e.contains(document.elementFromPoint(...at))) ?? null`)
	return chromedp.MouseClickXY(at[0], at[1])
}

// Follow clicks a link or a button, by a CSS selector, and returns the next page's status.
func (b *Browser) Follow(selector string) int {
	b.t.Helper()
	return b.leave(b.aim(selector))
}

// Click clicks something that stays on the page.
func (b *Browser) Click(selector string) {
	b.t.Helper()
	run(b, b.aim(selector))
}

// Type presses keys in a field.
func (b *Browser) Type(selector, text string) {
	b.t.Helper()
	if !use[bool](b, selector, "(e.focus(), document.activeElement == e)") {
		b.t.Fatalf("%s takes no keys on %s", selector, b.URL())
	}
	run(b, chromedp.KeyEvent(text))
}

// Text returns what an element shows, with single spaces.
func (b *Browser) Text(selector string) string {
	b.t.Helper()
	return strings.Join(strings.Fields(use[string](b, selector, "e.innerText")), " ")
}

// Shows fails the test unless the page has all of some texts.
func (b *Browser) Shows(texts ...string) {
	b.t.Helper()
	page := b.Text("body")
	for _, text := range texts {
		if !strings.Contains(page, text) {
			b.t.Fatalf("%s does not show %q:\n%s", b.URL(), text, page)
		}
	}
}

// URL returns the page's.
func (b *Browser) URL() string {
	b.t.Helper()
	return run(b, chromedp.Location())
}

// Look sets the width of the window and the colour scheme, and reports whether the page fits that width.
func (b *Browser) Look(width int64, scheme string) bool {
	b.t.Helper()
	run(b, chromedp.EmulateViewport(width, 600))
	if _, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
	}); err != nil {
		b.t.Fatal(err)
	}
	return run(b, chromedp.Evaluate[bool]("document.documentElement.scrollWidth <= innerWidth"))
}

// Screenshot returns the whole page as PNG.
func (b *Browser) Screenshot() []byte {
	b.t.Helper()
	return run(b, chromedp.FullScreenshot(100))
}

// BareLinks returns the links amid text that only their colour marks.
func (b *Browser) BareLinks() []string {
	b.t.Helper()
	return run(b, chromedp.Evaluate[[]string](`[...document.querySelectorAll("main a:not(.button)")].filter(a =>
		[...a.parentNode.childNodes].some(n => n.nodeType == Node.TEXT_NODE && n.data.trim()) && getComputedStyle(a).textDecorationLine == "none").map(a => a.textContent)`))
}

// poll waits until a script gives something other than null, across pages that are left meanwhile.
func poll[T any](b *Browser, script string) T {
	b.t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(50 * time.Millisecond) {
		if value, err := chromedp.Run(b.ctx, chromedp.Evaluate[*T](script)); err == nil && value != nil {
			return *value
		} else if time.Now().After(deadline) {
			b.t.Fatalf("%s never held on %s (%v):\n%s", script, b.URL(), err, run(b, chromedp.Evaluate[string]("document.documentElement.innerText")))
		}
	}
}

// await waits until a script gives true.
func (b *Browser) await(script string) {
	b.t.Helper()
	poll[bool](b, "("+script+") || null")
}

// Reaches waits for a page whose URL has a text, where a script leads on.
func (b *Browser) Reaches(text string) {
	b.t.Helper()
	b.await(fmt.Sprintf(`location.href.includes(%q) && document.readyState == "complete"`, text))
}

// Awaits waits for a text that a script puts on the page.
func (b *Browser) Awaits(text string) {
	b.t.Helper()
	b.await(fmt.Sprintf(`document.body.innerText.includes(%q)`, text))
}

// Press waits for the last button or menu item that has a label, and clicks it.
func (b *Browser) Press(label string) {
	b.t.Helper()
	b.await(fmt.Sprintf(`(b => !!b && !b.click())([...document.querySelectorAll("body *")].findLast(b => b.innerText?.trim() == %q && !b.closest("[disabled]")))`, label))
}
