package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// every is a Configuration with one periodic trigger, p.
func (h handset) every(seconds int) message {
	return h.told("config-"+h.sip, fmt.Sprintf(`<Configuration ConfigScope="Full"><NonEmergencyLocationInformation><ServingEcgi/>`+
		`<GeographicalCoordinate/><minimumIntervalLength>1</minimumIntervalLength></NonEmergencyLocationInformation>`+
		`<TriggeringCriteria><PeriodicReport TriggerId="p">%d</PeriodicReport></TriggeringCriteria></Configuration>`, seconds))
}

// triggered is the fix as a report that answers no request.
func (f fix) triggered(trigger string) message {
	m := f.message(trigger)
	m.body.data = strings.Replace(m.body.data, ` ReportID="`+f.id()+`"`, "", 1)
	return m
}

func (h handset) flow() *flow { return toServer(client4(1 + int(h.keyID&0xffff))) }

// openPipe makes a named pipe, and returns a tap on it whose clock is the wall's.
func (f folder) openPipe(name string) *tap {
	must(f.t, syscall.Mkfifo(f.path(name), 0o600))
	pipe, err := os.OpenFile(f.path(name), os.O_RDWR, 0)
	must(f.t, err)
	f.t.Cleanup(func() { pipe.Close() })
	c := newTap(f.t, pipe)
	c.now = time.Now()
	return c
}

func TestWatchALiveProblem(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	able, baker, yoke, zebra := keyedHandset("able", 1), keyedHandset("baker", 2), keyedHandset("yoke", 3), keyedHandset("zebra", 4)
	f.write("keys.csv", keyHeader+able.keyRow()+baker.keyRow()+yoke.keyRow()+zebra.keyRow())
	c := f.openPipe("pipe")
	p := f.inTmux("", "watch -k keys.csv - < pipe")
	p.await("Waiting for SIP")

	c.now = time.Now()
	for i, h := range []handset{able, baker, yoke, zebra} {
		c.exchange(h.flow().back, h.every(120))
		c.exchange(h.flow(), h.fix(2*i).triggered("p"))
	}
	p.await(`^4 users: 0 emergencies, 0 lost`, `^>able +located +\d+s +001010-2113536 +p`)

	p.press("Space")
	p.await("^PAUSED")
	c.now = time.Now()
	refused, alarm := yoke.fix(10).triggered("p"), zebra.fix(12).triggered("p")
	c.send(yoke.flow().udp(refused.request()))
	c.send(yoke.flow().back.udp(strings.Replace(refused.ok(), "200 OK", "403 Forbidden", 1)))
	alarm.body.data = strings.Replace(alarm.body.data, "NonEmergency", "Emergency", 1)
	c.exchange(zebra.flow(), alarm)
	c.exchange(baker.flow().back, message{from: serverURI, to: baker.sip, callID: "quicker", body: baker.every(1).body})
	time.Sleep(time.Second)
	p.await(`^4 users: 0 emergencies, 0 lost`)
	p.press("Space")
	p.await(`^4 users: 1 emergency, 2 lost`, `^>zebra +EMERGENCY.*\n (baker|yoke) .*\n (baker|yoke) .*\n able `,
		`yoke +lost .* (refused 403, not yet judged|report-rejected)`, `baker +lost .* overdue, not yet judged`)

	p.press("/", "yok", "Enter")
	if screen := p.await(`^>yoke`, `keeps 1`); strings.Contains(screen, "able") {
		t.Errorf("the filter keeps another user:\n%s", screen)
	}
	p.press("Enter")
	if screen := p.await(`Story \| yoke`, `refused`); strings.Contains(screen, "In short") && strings.Contains(screen, "not yet judged") {
		t.Errorf("the story denies the refusal:\n%s", screen)
	}
	p.press("End")
	p.await(`^>.*403 Forbidden`)
	p.press("Up", "Enter")
	p.await(`Message \| yoke`, `^>Frame 17`)
	p.press("End")
	_, _, north, _ := yoke.fix(10).codes()
	p.await(fmt.Sprintf("%.6f°", north))

	p.press("s")
	name := regexp.MustCompile(`yoke-\S+\.pcapng`).FindString(p.await(`^saved yoke-`))
	saved := f.locsniff("timeline", "-f", "csv", name).wantExit(0).rows()
	if len(saved) != 2 || saved[1]["user"] != yoke.mcID || saved[1]["latitude"] != fmt.Sprintf("%.6f", north) || strings.Contains(f.read(name), "zebra") {
		t.Errorf("the extract gives %v", saved)
	}
	for _, title := range []string{`Story \|`, `^ USER +STATE`, `^ able `} {
		p.press("Escape")
		p.await(title)
	}

	// A stored capture's pace brings the time in which the audit makes up its mind.
	c.now = time.Now()
	for i := range 80 {
		c.wait(5 * time.Second)
		c.exchange(able.flow(), message{method: "OPTIONS", from: able.sip, callID: fmt.Sprint("ping-", i)})
	}
	p.await(`yoke .* (report-rejected|periodic-missed) \(`, `baker +lost .* periodic-missed \(`)
	p.press("q")
	p.wantRestored(0)
}

func watchSample(t *testing.T, settings string) pane {
	samples, err := filepath.Abs(moduleRoot + "/samples")
	must(t, err)
	f := newFolder(t)
	must(t, os.Symlink(samples, f.path("samples")))
	p := f.inTmux(settings, "watch -k samples/keys.csv samples/drive-test.pcapng")
	p.await(`^ended 2026`, `^.medic12 .* periodic-missed \(handset\)`)
	return p
}

func TestWatchRestoresTheTerminal(t *testing.T) {
	for name, c := range map[string]struct {
		end    func(pane)
		status int
	}{
		"Ctrl-C":             {func(p pane) { p.press("C-c") }, 0},
		"Ctrl-C in a filter": {func(p pane) { p.press("/", "q", "C-c") }, 0},
		"SIGINT":             {func(p pane) { p.signal(syscall.SIGINT) }, 0},
		"SIGTERM":            {func(p pane) { p.signal(syscall.SIGTERM) }, 0},
		"SIGHUP":             {func(p pane) { p.signal(syscall.SIGHUP) }, 0},
		"SIGQUIT":            {func(p pane) { p.signal(syscall.SIGQUIT) }, 2},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := watchSample(t, "")
			c.end(p)
			p.wantRestored(c.status)
		})
	}
	t.Run("no capture", func(t *testing.T) {
		f := newFolder(t)
		f.write("notes.pcap", "remember the milk")
		p := f.inTmux("", "watch notes.pcap")
		p.wantRestored(2)
		p.await("^locsniff: .*notes.pcap")
	})
}

func TestWatchFollowsTheTerminalsSize(t *testing.T) {
	t.Parallel()
	p := watchSample(t, "")
	for _, size := range [][2]int{{132, 40}, {50, 12}, {8, 3}, {80, 24}} {
		p.tmux("resize-window", "-x", fmt.Sprint(size[0]), "-y", fmt.Sprint(size[1]))
		if size[0] >= 50 {
			p.await(`^.medic12 .* periodic-missed`, fmt.Sprintf(`\A(.*\n){%d}.*q quit\n\z`, size[1]-1))
		}
	}
	p.press("?")
	p.await(`Space, p +pause`, `q, Ctrl-C +quit`)
}

func TestWatchSavesWhatExtractDoes(t *testing.T) {
	t.Parallel()
	p := watchSample(t, "")
	p.press("/", "medic12", "Enter", "s")
	name := regexp.MustCompile(`medic12-\S+\.pcapng`).FindString(p.await(`^saved medic12-`))
	p.locsniff("extract", "-k", "samples/keys.csv", "samples/drive-test.pcapng", "--user", "medic12", "-o", "wanted.pcapng").wantExit(0)
	if p.read(name) != p.read("wanted.pcapng") {
		t.Errorf("%s differs from what extract writes", name)
	}
	p.press("s")
	p.await(`^saved medic12-\S+-2\.pcapng`)
}

func TestWatchWithoutColour(t *testing.T) {
	t.Parallel()
	for settings, want := range map[string]bool{"": true, "NO_COLOR=yes": false} {
		p := watchSample(t, settings)
		if screen := p.tmux("capture-pane", "-p", "-e"); strings.Contains(screen, "\x1b[") != want {
			t.Errorf("with %q, the screen is %q", settings, screen)
		}
	}
}

func TestCapturedTextCannotActOnWatchsTerminal(t *testing.T) {
	t.Parallel()
	const controls = "\x1b[2J\x1b[H\x1b]2;taken\x07\u009b2J\r\u202e"
	f, h := newFolder(t), clearHandset("al")
	f.write("hostile.pcap", record(t, func(c *tap) {
		c.exchange(h.flow().back, h.every(30))
		m := h.fix(0).triggered("x\u009b2J\u202ey")
		m.headers = []string{"Subject: before" + strings.ReplaceAll(controls, "\r", "") + "after", "User-Agent: \x1b[H"}
		c.exchange(h.flow(), m)
	}))
	p := f.inTmux("NO_COLOR=1", "watch hostile.pcap")
	p.await(`\A1 user`, `^>al .* x2Jy`)
	p.press("Enter")
	p.await(`\A1 user`, `Story \| al`, `In short`)
	p.press("End", "Up", "Enter")
	p.await(`\A1 user`, `Subject: before\[2J\[H\]2;taken2Jafter`)
	if title := p.tmux("display-message", "-p", "#{pane_title}"); strings.Contains(title, "taken") {
		t.Errorf("the capture has set the title to %q", title)
	}
}

func TestWatchNeedsATerminal(t *testing.T) {
	newFolder(t).locsniff("watch", "-").wantExit(2).wantStderr("needs a terminal", "locsniff audit --stream")
}

func TestWatchOnAnInterface(t *testing.T) {
	inNamespace(t, func(f folder) {
		p, send := f.inTmux("", "watch -i lo -w kept.pcapng"), loopbackPeer(f.t)
		p.await("^live 20")
		fix := clearHandset("alice").fix(0)
		send(fix.message().request())
		p.await(`^>alice +unobserved`, `0 drops`)
		p.press("q")
		p.wantRestored(0)
		wantRows(f.t, f.locsniff("timeline", "-f", "csv", "kept.pcapng").wantExit(0).rows(), rowsOf(fix))
	})
}

func TestWatchSavesNoFalseSilenceWhereItsHistoryIsCut(t *testing.T) {
	t.Parallel()
	const reports = 1500
	f, h := newFolder(t), keyedHandset("al", 1).behindIMS()
	f.write("keys.csv", keyHeader+h.keyRow())
	c := f.openPipe("pipe")
	p := f.inTmux("", "watch -k keys.csv --memory 16M - < pipe")
	c.now = epoch
	c.exchange(h.flow().back, h.every(30))
	for i := range reports {
		c.wait(30 * time.Second)
		c.exchange(h.flow(), h.fix(2*i).triggered("p"))
	}
	c.wait(100 * time.Second)
	c.exchange(clearHandset("bo").flow(), clearHandset("bo").fix(5000).message())
	p.await(`3,004 mess`, `^>al +lost`)
	p.press("s")
	name := regexp.MustCompile(`al-\S+\.pcapng`).FindString(p.await(`^saved al-`))
	rows := f.locsniff("timeline", "-f", "csv", name).wantExit(0).rows()
	if last := h.fix(2 * (reports - 1)).row(); len(rows) >= reports || rows[len(rows)-1]["latitude"] != last["latitude"] || rows[0]["user"] != h.mcID {
		t.Errorf("the extract has %d rows, the last %v", len(rows), rows[len(rows)-1])
	}
	findings := slices.DeleteFunc(f.locsniff("audit", "-f", "csv", name).finish().rows(), func(r row) bool { return r["severity"] == "info" })
	if len(findings) != 1 || findings[0]["since"] != rows[len(rows)-1]["time"] {
		t.Errorf("want only the silence after the last report, got %v", findings)
	}
}
