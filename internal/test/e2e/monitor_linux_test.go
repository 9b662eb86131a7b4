package e2e

import (
	"encoding/csv"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"locsniff/internal/test/testtool"
)

// monitored is a monitor on the loopback interface, which writes to the folder "out".
type monitored struct {
	*process
	folder folder
	send   func(string)
}

func (f folder) monitor(args ...string) monitored {
	args = append([]string{"monitor", "-i", "lo", "--dir", "out", "--metrics", "127.0.0.1:0"}, args...)
	return monitored{f.listen(args...), f, loopbackPeer(f.t)}
}

func (m monitored) report(fixes ...fix) {
	for _, fix := range fixes {
		m.send(fix.message().request())
		m.send(fix.message().ok())
	}
}

func (m monitored) signal(s os.Signal) *process {
	must(m.t, m.Process.Signal(s))
	return m.process
}

func (m monitored) paths(kind string) []string {
	paths, err := filepath.Glob(m.folder.path("out/" + kind + "/*.csv"))
	must(m.t, err)
	return paths
}

// stored returns the whole rows in a kind's files, each of which must start with the header.
func (m monitored) stored(kind string) (rows []row) {
	for _, path := range m.paths(kind) {
		text, _ := os.ReadFile(path) // --keep may have just removed it
		records, err := csv.NewReader(strings.NewReader(string(text[:strings.LastIndex(string(text), "\n")+1]))).ReadAll()
		must(m.t, err)
		if len(records) == 0 {
			continue
		}
		if !slices.Contains(records[0], "time") {
			m.t.Fatalf("%s has no header", path)
		}
		rows = append(rows, byColumn(records)...)
	}
	return rows
}

func (m monitored) awaitStored(count int) {
	m.await("the rows", func() bool { return len(m.stored("timeline")) >= count })
}

func (m monitored) awaitSaid(text string, times int) {
	m.await(text, func() bool { return strings.Count(m.stderr.String(), text) >= times })
}

func (m monitored) metrics() string {
	response, err := http.Get(regexp.MustCompile(`http://127\.0\.0\.1:\d+/metrics`).FindString(m.stderr.String()))
	must(m.t, err)
	defer response.Body.Close()
	page, err := io.ReadAll(response.Body)
	must(m.t, err)
	return string(page)
}

func (m monitored) awaitMetric(line string) {
	m.await(line, func() bool { return strings.Contains(m.metrics(), "\n"+line+"\n") })
}

func TestMonitorRotatesAndSurvivesAKill(t *testing.T) {
	inNamespace(t, func(f folder) {
		m, fixes := f.monitor("--rotate", "1s", "--packets", "1G"), clearHandset("alice").series(0, 60)
		for _, fix := range fixes[:50] {
			m.report(fix)
			time.Sleep(25 * time.Millisecond) // so that they cross a rotation
		}
		m.awaitStored(50)
		busy := len(m.paths("timeline"))
		m.await("a rotation on the idle link", func() bool { return len(m.paths("timeline")) > busy })
		m.signal(syscall.SIGKILL).finish()

		m = f.monitor("--rotate", "1s", "--packets", "1G")
		m.report(fixes[50:]...)
		m.signal(syscall.SIGTERM).wantExit(0)
		wantRows(t, m.stored("timeline"), rowsOf(fixes...))
		wantRows(t, f.locsniff("timeline", "-f", "csv", "out").wantExit(0).rows(), rowsOf(fixes...))
	})
}

func TestMonitorReloads(t *testing.T) {
	inNamespace(t, func(f folder) {
		alice, bob := keyedHandset("alice", 1), keyedHandset("bob", 2)
		must(t, os.Mkdir(f.path("keys"), 0o700))
		f.write("keys/alice.csv", keyHeader+alice.keyRow())
		f.write("config.xml", locationInfo(`<Configuration><TriggeringCriteria><PeriodicReport TriggerId="tick">600</PeriodicReport></TriggeringCriteria></Configuration>`).data)
		m := f.monitor("-k", "keys", "--config", "config.xml")
		m.report(alice.fix(0), bob.fix(1))
		m.awaitMetric("locsniff_undecrypted_fixes_total 1")

		f.write("keys/bob.csv", keyHeader+bob.keyRow())
		m.signal(syscall.SIGHUP)
		m.report(alice.series(2, 20)...)
		m.awaitSaid("reloaded the keys", 1)
		m.awaitStored(22)
		want := append(rowsOf(alice.series(2, 20)...), alice.fix(0).row(), bob.fix(1).lockedRow())

		for i, bad := range [][2]string{{"config.xml", "<location-info"}, {"keys/bob.csv", ""}, {"keys/bob.csv", keyHeader + "1,2,3\n"}} {
			good := f.read(bad[0])
			f.write(bad[0], bad[1])
			m.signal(syscall.SIGHUP)
			m.awaitSaid("not reloaded", i+1)
			m.report(bob.fix(30 + i))
			want = append(want, bob.fix(30+i).row())
			m.awaitStored(len(want))
			f.write(bad[0], good)
		}
		m.awaitMetric("locsniff_reload_failed 1")
		m.awaitMetric("locsniff_fixes_total 25")
		m.awaitMetric("locsniff_active_users 2")
		page := m.metrics()
		if strings.Contains(page, "alice") || strings.Contains(page, "bob") || !strings.Contains(page, "\nlocsniff_lag_seconds ") {
			t.Errorf("metrics:\n%s", page)
		}
		m.wantWatched(page)
		m.signal(syscall.SIGTERM).wantExit(0)
		wantRows(t, m.stored("timeline"), want)
		if !slices.ContainsFunc(m.stored("anomalies"), func(r row) bool { return r["anomaly"] == "key-missing" }) {
			t.Errorf("anomalies: %v", m.stored("anomalies"))
		}
	})
}

// wantWatched checks that the alert rules name only metrics that exist, and that the docs name all of them.
func (m monitored) wantWatched(page string) {
	name := regexp.MustCompile(`locsniff_[a-z_]+`)
	project := folder{m.t, moduleRoot}
	for _, metric := range name.FindAllString(project.read("deploy/locsniff-alerts.yml"), -1) {
		if !strings.Contains(page, "# TYPE "+metric+" ") {
			m.t.Errorf("an alert rule watches %s, which is not served", metric)
		}
	}
	doc := project.read("docs/monitor.md")
	for _, declaration := range regexp.MustCompile(`# TYPE (locsniff_\w+)`).FindAllStringSubmatch(page, -1) {
		if metric := declaration[1]; !strings.Contains(doc, "`"+metric+"`") {
			m.t.Errorf("docs/monitor.md lacks %s", metric)
		}
	}
}

func TestMonitorOnAFullDisk(t *testing.T) {
	inNamespace(t, func(f folder) {
		// The mounts belong to this thread, which passes them to its children and ends with this test.
		runtime.LockOSThread()
		if err := unix.Unshare(unix.CLONE_NEWNS); err != nil {
			testtool.Missing(t, "no privilege to make a mount namespace: "+err.Error())
		}
		must(t, unix.Mount("", "/", "", unix.MS_REC|unix.MS_PRIVATE, ""))
		must(t, os.Mkdir(f.path("out"), 0o700))
		must(t, unix.Mount("tmpfs", f.path("out"), "tmpfs", 0, "size=2m"))
		defer func() { must(t, unix.Unmount(f.path("out"), unix.MNT_DETACH)) }()

		m, fixes := f.monitor("--packets", "1G"), clearHandset("alice").series(0, 400)
		m.report(fixes[0])
		m.awaitStored(1)
		if os.WriteFile(f.path("out/filler"), make([]byte, 2<<20), 0o600) == nil {
			t.Fatal("the disk is not full")
		}
		m.report(fixes[1:]...)
		m.awaitSaid("disk-full", 1)
		m.awaitMetric("locsniff_writing_blocked 1")
		if stored := len(m.stored("timeline")); stored == len(fixes) {
			t.Errorf("%d rows fitted on a full disk", stored)
		}

		sample, err := filepath.Abs(moduleRoot + "/samples/outages.pcap")
		must(t, err)
		f.locsniff("monitor", sample, "--dir", "out/stored").wantExit(2).wantStderr("rows could not be written")
		must(t, os.RemoveAll(f.path("out/stored")))

		must(t, os.Remove(f.path("out/filler")))
		m.awaitSaid("writing has resumed; rows lost meanwhile: 0", 1)
		m.awaitMetric("locsniff_write_failures_total 1")
		m.signal(syscall.SIGTERM).wantExit(0)
		wantRows(t, m.stored("timeline"), rowsOf(fixes...))
		wantRows(t, f.locsniff("timeline", "-f", "csv", "out").wantExit(0).rows(), rowsOf(fixes...))
	})
}
