package report

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"image/color"
	"image/png"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"locsniff/internal/test/testtool"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

// browser is one tab of a headless Chromium, which records the page's complaints and requests.
type browser struct {
	ctx context.Context

	mu       sync.Mutex
	console  []string
	requests []string
}

func findChromium(t testing.TB) string {
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome", "chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	testtool.Missing(t, "no Chromium on PATH to show the report in")
	return ""
}

func startBrowser(t testing.TB) *browser {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(findChromium(t)), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		// The browser's own zone must not matter.
		chromedp.Env("TZ=Asia/Kathmandu"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, stop := context.WithTimeout(context.WithoutCancel(t.Context()), 5*time.Minute)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)
	b := &browser{ctx: ctx}
	if err := chromedp.Listen(ctx, b.record); err != nil {
		t.Fatal(err)
	}
	return b
}

func (b *browser) record(event any) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch e := event.(type) {
	case *runtime.EventExceptionThrown, *runtime.EventConsoleAPICalled, *log.EventEntryAdded:
		text, _ := json.Marshal(e)
		b.console = append(b.console, string(text))
	case *network.EventRequestWillBeSent:
		if !strings.HasPrefix(e.Request.URL, "data:") {
			b.requests = append(b.requests, e.Request.URL)
		}
	}
}

// drain returns and forgets what was recorded.
func (b *browser) drain() (console, requests []string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	console, requests = b.console, b.requests
	b.console, b.requests = nil, nil
	return console, requests
}

// page is a report that is open in the browser.
type page struct {
	*browser
	t       testing.TB
	address string
}

func render(t testing.TB, d *Data) []byte {
	var out bytes.Buffer
	if err := Write(&out, d); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

// open shows a report. The test fails if the page writes to the console, or asks for anything more.
func (b *browser) open(t testing.TB, d *Data) *page {
	path := filepath.Join(t.TempDir(), "report.html")
	if err := os.WriteFile(path, render(t, d), 0o600); err != nil {
		t.Fatal(err)
	}
	address := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}
	p := &page{b, t, address.String()}
	p.do(chromedp.EmulateViewport(1440, 900))
	p.load()
	t.Cleanup(func() {
		p.settle()
		if console, requests := b.drain(); len(console)+len(requests) > 0 {
			t.Errorf("console: %q\nrequests: %q", console, requests)
		}
	})
	return p
}

func (p *page) load() {
	p.t.Helper()
	p.do(chromedp.Navigate(p.address))
	p.waitFor(`!document.getElementById("loading")`)
	p.settle()
	// Seeing the file's own request shows that others would be seen too.
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.requests) == 0 || !strings.HasPrefix(p.requests[0], "file:") {
		p.t.Fatalf("the requests %q do not start with the report itself", p.requests)
	}
	p.requests = p.requests[1:]
}

func (p *page) do(steps ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	if err := chromedp.Do(p.ctx, steps...); err != nil {
		p.t.Fatal(err)
	}
}

func evaluate[T any](p *page, script string) T {
	p.t.Helper()
	await := func(params *runtime.EvaluateParams) { params.AwaitPromise = new(true) }
	value, err := chromedp.Run(p.ctx, chromedp.Evaluate[T](script, await))
	if err != nil {
		p.t.Fatalf("%s: %v", script, err)
	}
	return value
}

// settle waits for what was asked to be drawn.
func (p *page) settle() {
	evaluate[bool](p, `new Promise((done) => requestAnimationFrame(() => setTimeout(done, 0, true)))`)
}

func (p *page) waitFor(condition string) {
	p.t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !evaluate[bool](p, condition); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			console, _ := p.drain()
			p.t.Fatalf("never came true: %s\nconsole: %q", condition, console)
		}
	}
}

func (p *page) holds(condition string) {
	p.t.Helper()
	if !evaluate[bool](p, condition) {
		p.t.Errorf("not true: %s", condition)
	}
}

// shows checks the text that a reader sees in an element, with runs of white space as one space.
func (p *page) shows(selector string, wanted ...string) {
	p.t.Helper()
	text := evaluate[string](p, fmt.Sprintf(`((e) => e?.checkVisibility() ? e.innerText : "")(document.querySelector(%q))`, selector))
	text = strings.Join(strings.Fields(text), " ")
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			p.t.Errorf("%s lacks %q: it shows %q", selector, want, text)
		}
	}
}

// place scrolls to an element, and returns where a point of it is in the window. x and y are scripts, in which box is the element's.
func (p *page) place(selector, x, y string) (float64, float64) {
	p.t.Helper()
	evaluate[bool](p, fmt.Sprintf(`!void document.querySelector(%q).scrollIntoView({block: "nearest"})`, selector))
	at := evaluate[[2]float64](p, fmt.Sprintf(
		`((box) => [box.left + (%s), box.top + (%s)])(document.querySelector(%q).getBoundingClientRect())`, x, y, selector))
	return at[0], at[1]
}

func (p *page) clickAt(selector, x, y string) {
	p.t.Helper()
	p.do(chromedp.MouseClickXY(p.place(selector, x, y)))
	p.settle()
}

func (p *page) click(selector string) {
	p.t.Helper()
	p.clickAt(selector, "box.width / 2", "box.height / 2")
}

// drag goes across an element, between two shares of its width.
func (p *page) drag(selector string, from, to float64) {
	p.t.Helper()
	x0, y := p.place(selector, fmt.Sprint("box.width * ", from), "box.height / 2")
	x1, _ := p.place(selector, fmt.Sprint("box.width * ", to), "0")
	p.do(chromedp.DragAndDropXY(x0, y, x1, y, 3))
	p.settle()
}

// brightnessAt is the grey level, 0 to 255, of a point of the window.
func (p *page) brightnessAt(x, y float64) uint8 {
	p.t.Helper()
	shot, err := chromedp.Run(p.ctx, chromedp.CaptureScreenshot())
	if err != nil {
		p.t.Fatal(err)
	}
	picture, err := png.Decode(bytes.NewReader(shot))
	if err != nil {
		p.t.Fatal(err)
	}
	return color.GrayModel.Convert(picture.At(int(x), int(y))).(color.Gray).Y
}

// mapColour names the colour of the theme that the map has at a longitude and latitude, or is empty.
func (p *page) mapColour(longitude, latitude string, names ...string) string {
	p.t.Helper()
	return evaluate[string](p, fmt.Sprintf(`((port) => {
		const copy = new OffscreenCanvas(1, 1).getContext("2d"); // Chromium warns of a second reading of one canvas
		copy.drawImage(byId("map"), -Math.floor(port.screenX(worldX(%s))), -Math.floor(port.screenY(worldY(%s))));
		const pixel = copy.getImageData(0, 0, 1, 1).data;
		const colour = "#" + [...pixel.slice(0, 3)].map((value) => value.toString(16).padStart(2, "0")).join("");
		return %q.split(" ").find((name) => theme[name] === colour) ?? "";
	})(mapView.port)`, longitude, latitude, strings.Join(names, " ")))
}

func (p *page) press(keys ...string) {
	p.t.Helper()
	p.do(chromedp.KeyEvent(strings.Join(keys, "")))
	p.settle()
}

func (p *page) focus(id string) {
	evaluate[bool](p, fmt.Sprintf(`!byId(%q).focus()`, id))
}

// printed returns the text of the page on paper, with runs of white space as one space.
func (p *page) printed(paper chromedp.PaperSize) (text string, pages int) {
	p.t.Helper()
	pdftotext := testtool.Need(p.t, "pdftotext")
	pdf, err := chromedp.Run(p.ctx, chromedp.PrintToPDF(chromedp.PDFPaper(paper)))
	if err != nil {
		p.t.Fatal(err)
	}
	read := exec.CommandContext(p.t.Context(), pdftotext, "-layout", "-", "-")
	read.Stdin = bytes.NewReader(pdf)
	out, err := read.Output()
	if err != nil {
		p.t.Fatal(err)
	}
	return strings.Join(strings.Fields(string(out)), " "), bytes.Count(out, []byte("\f"))
}

// printsAlone presses a section's button, and checks what the paper then has. The browser's dialog is kept shut.
func (p *page) printsAlone(section string, mostPages int, wanted ...string) {
	p.t.Helper()
	evaluate[bool](p, `!void (window.print = () => {})`)
	p.click("#" + section + "-pane .section-title button")
	text, pages := p.printed(chromedp.PaperLetter)
	if pages > mostPages || strings.Contains(text, "Time lanes") {
		p.t.Errorf("%s alone has %d pages: %s", section, pages, text)
	}
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			p.t.Errorf("%s on paper lacks %q: %s", section, want, text)
		}
	}
}

// drawnText returns what a script writes on any canvas.
func (p *page) drawnText(script string) string {
	p.t.Helper()
	return evaluate[string](p, `((canvas, written) => {
		const { fillText } = canvas;
		canvas.fillText = (text) => written.push(text);
		`+script+`;
		canvas.fillText = fillText;
		return written.join("|");
	})(CanvasRenderingContext2D.prototype, [])`)
}

func (p *page) draws(script string, wanted ...string) {
	p.t.Helper()
	text := p.drawnText(script)
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			p.t.Errorf("%s doesn't write %q, but %q", script, want, text)
		}
	}
}
