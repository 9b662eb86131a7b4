package monitor

import (
	"encoding/csv"
	"errors"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"pgregory.net/rapid"

	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/dissect"
	"locsniff/internal/anomaly"
	"locsniff/timeline"
)

var start = time.Date(2020, 5, 28, 22, 30, 0, 0, time.UTC)

// failer is what testing.T and rapid.T share.
type failer interface {
	Helper()
	Fatal(...any)
	Fatalf(string, ...any)
}

func must(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// rig is a monitor that is given numbered fixes, on a disk with a set amount of room.
type rig struct {
	*Monitor
	t        failer
	warnings string
	sent     []int64
	room     int
}

func newRig(t failer, dir string, format export.Format, keep time.Duration) *rig {
	return newRigWith(t, Options{Dir: dir, Style: export.Style{Format: format}, Rotate: time.Hour, Keep: keep})
}

func newRigWith(t failer, options Options) *rig {
	r := &rig{t: t, room: 1 << 30}
	options.Warn = func(err error) { r.warnings += err.Error() + "\n" }
	var err error
	r.Monitor, err = New(options)
	must(t, err)
	r.disk.append = func(path string, size int64, data []byte, _ bool) (int, error) {
		n, err := appendToFile(path, size, data[:min(len(data), r.room)], false)
		r.room -= n
		if err == nil && n < len(data) {
			err = syscall.ENOSPC
		}
		return n, err
	}
	return r
}

// send gives the monitor a fix at so long after start. Its frame number tells it from the others.
func (r *rig) send(after time.Duration) {
	f := &timeline.Fix{Time: start.Add(after), User: "sip:medic12@example.org"}
	f.Frame.Number = len(r.sent) + 1
	r.sent = append(r.sent, int64(f.Frame.Number))
	r.addFix(f)
}

// names lists the files in a folder of the monitor, in order.
func (r *rig) names(kind string) (names []string) {
	must(r.t, fs.WalkDir(os.DirFS(filepath.Join(r.options.Dir, kind)), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			names = append(names, path)
		}
		return err
	}))
	return names
}

// stored reads the fixes' numbers from the finished files. It fails for a file with no header or half a row.
func (r *rig) stored() (numbers []int64) {
	for _, name := range r.names("timeline") {
		path := filepath.Join(r.options.Dir, "timeline", name)
		switch filepath.Ext(name) {
		case ".parquet":
			rows, err := parquet.ReadFile[struct {
				Frame int64 `parquet:"frame,optional"`
			}](path)
			must(r.t, err)
			for _, row := range rows {
				numbers = append(numbers, row.Frame)
			}
		case ".csv":
			text, err := os.ReadFile(path)
			must(r.t, err)
			rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
			if err != nil || !strings.HasPrefix(string(text), "time,user,") || !strings.HasSuffix(string(text), "\n") {
				r.t.Fatalf("%s: %v\n%s", name, err, text)
			}
			for _, row := range rows[1:] {
				number, err := strconv.ParseInt(row[slices.Index(rows[0], "frame")], 10, 64)
				must(r.t, err)
				numbers = append(numbers, number)
			}
		}
	}
	return numbers
}

func wantSame[T comparable](t failer, got, want []T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("got  %v\nwant %v", got, want)
	}
}

func (r *rig) wantWarnings(parts ...string) {
	r.t.Helper()
	for _, part := range parts {
		if strings.Count(r.warnings, part) != 1 {
			r.t.Fatalf("want %q once in:\n%s", part, r.warnings)
		}
	}
}

func TestFilesRotateAlsoWhenIdle(t *testing.T) {
	r := newRig(t, t.TempDir(), export.Parquet, 0)
	r.send(0)
	r.tick(start.Add(30 * time.Minute))
	wantSame(t, r.stored(), r.sent)
	r.tick(start.Add(90 * time.Minute))
	r.send(time.Minute) // late
	r.Close()
	wantSame(t, r.stored(), r.sent)
	wantSame(t, r.names("audit"), []string{
		"date=2020-05-28/audit-20200528T220000Z-20200528T230000Z.parquet",
		"date=2020-05-28/audit-20200528T230000Z-20200529T000000Z.parquet",
		"date=2020-05-29/audit-20200529T000000Z-20200529T010000Z.parquet",
	})
}

func TestAPeriodEndsAtMidnight(t *testing.T) {
	got := periodOf(start.In(time.FixedZone("", 7200)), 7*time.Hour)
	if want := (period{start.Add(-90 * time.Minute), start.Add(90 * time.Minute)}); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAClockThatIsSetBackStillRotates(t *testing.T) {
	r := newRig(t, t.TempDir(), export.CSV, 0)
	for _, hours := range []time.Duration{100, 0, 1} {
		r.tick(start.Add(hours * time.Hour))
	}
	if names := r.names("timeline"); len(names) != 3 {
		t.Errorf("got %v", names)
	}
}

// Whenever the disk fills and empties, every row ends up in the files once, in order, and the files are readable all along.
func TestNoRowIsLostOrDoubled(t *testing.T) {
	dir, runs := t.TempDir(), 0
	rapid.Check(t, func(t *rapid.T) {
		runs++
		format := rapid.SampledFrom([]export.Format{export.CSV, export.CSV, export.CSV, export.Parquet}).Draw(t, "format")
		r := newRig(t, filepath.Join(dir, strconv.Itoa(runs)), format, 0)
		var now time.Duration
		for range rapid.IntRange(1, 12).Draw(t, "steps") {
			now += time.Duration(rapid.IntRange(0, 20).Draw(t, "minutes")) * time.Minute
			r.room = rapid.IntRange(0, 900).Draw(t, "room")
			r.send(now)
			r.send(now)
			r.flush()
			stored := r.stored()
			wantSame(t, stored, r.sent[:len(stored)])
		}
		r.room = 1 << 30
		if lost := r.Close(); lost > 0 {
			t.Fatalf("%d lost", lost)
		}
		wantSame(t, r.stored(), r.sent)
	})
}

func TestRowsBeyondTheBacklogAreCounted(t *testing.T) {
	r := newRig(t, t.TempDir(), export.CSV, 0)
	r.send(0)
	r.flush()
	r.room, r.disk.backlogLimit = 0, 1000
	for range 50 {
		r.send(0)
		r.flush()
	}
	r.room = 1 << 30
	r.flush()
	r.send(0)
	lost, stored := r.Close(), r.stored()
	if lost < 30 || len(stored)+lost != 52 || stored[len(stored)-1] != 52 {
		t.Errorf("%d lost, and stored %v", lost, stored)
	}
	r.wantWarnings("disk-full", "resumed; rows lost meanwhile: "+strconv.Itoa(lost))
	anomalies, err := os.ReadFile(filepath.Join(r.options.Dir, "anomalies", r.names("anomalies")[0]))
	must(t, err)
	for _, want := range []string{",disk-full,lossy,1,", ",rows-lost,lossy," + strconv.Itoa(lost) + ","} {
		if !strings.Contains(string(anomalies), want) {
			t.Errorf("%q is not in\n%s", want, anomalies)
		}
	}
}

func TestRowsThatStillWaitAtTheEndAreCounted(t *testing.T) {
	for _, format := range []export.Format{export.CSV, export.Parquet} {
		r := newRig(t, t.TempDir(), format, 0)
		r.tick(start)
		r.room = 0
		r.send(0)
		r.send(0)
		if lost := r.Close(); lost != 2 {
			t.Errorf("%s: %d lost", format, lost)
		}
	}
}

func TestAnomaliesAreGatheredAndDated(t *testing.T) {
	r := newRig(t, t.TempDir(), export.JSONL, 0)
	for second := range time.Duration(15) {
		r.tick(start.Add(second * time.Second))
		r.countAnomaly(anomaly.Entry{Note: anomaly.Note{Kind: anomaly.PacketsDropped}, Count: 2})
	}
	r.Close()
	text, err := os.ReadFile(filepath.Join(r.options.Dir, "anomalies", r.names("anomalies")[0]))
	must(t, err)
	var got []string
	for line := range strings.Lines(string(text)) {
		head, _, _ := strings.Cut(line, `,"frame"`)
		got = append(got, head)
	}
	wantSame(t, got, []string{
		`{"time":"2020-05-28T22:30:00.000000Z","anomaly":"packets-dropped","impact":"lossy","count":20`,
		`{"time":"2020-05-28T22:30:10.000000Z","anomaly":"packets-dropped","impact":"lossy","count":10`,
	})
}

func TestARestartOverwritesNothing(t *testing.T) {
	for format, want := range map[export.Format][]int64{export.CSV: {1, 1, 1}, export.Parquet: {1, 1, 1}} {
		dir := t.TempDir()
		var r *rig
		for run := range 3 {
			r = newRig(t, dir, format, 0)
			r.send(0)
			r.flush()
			if run > 0 { // the first is killed
				r.Close()
			}
			must(t, r.lock.Close())
		}
		wantSame(t, r.stored(), want)
	}
}

func TestAKilledParquetFileIsFinishedAsItWouldHaveBeen(t *testing.T) {
	var files [2][]byte
	for killed := range files {
		r := newRig(t, t.TempDir(), export.Parquet, 0)
		r.send(0)
		fix := &timeline.Fix{Time: start, User: "sip:é@example.org"}
		fix.Known, fix.Point.Latitude, fix.Point.Longitude, fix.Triggers = dissect.Coordinate, 48.856598, -2.5, []dissect.TriggerID{"a", "b"}
		r.addFix(fix)
		r.flush()
		if killed == 0 {
			r.Close()
		} else {
			_, _ = r.disk.append(r.fixes.files[0].journal.path, r.fixes.files[0].journal.size, []byte(`{"time":"2020-`), false)
			must(t, r.lock.Close())
			r = newRig(t, r.options.Dir, export.CSV, 0)
			r.Close()
			r.wantWarnings("which a kill had left open, with 2 rows")
		}
		names := r.names("timeline")
		wantSame(t, names, []string{"date=2020-05-28/timeline-20200528T220000Z-20200528T230000Z.parquet"})
		var err error
		files[killed], err = os.ReadFile(filepath.Join(r.options.Dir, "timeline", names[0]))
		must(t, err)
	}
	wantSame(t, files[1], files[0])
}

func TestCountersStartAtZeroAndCountSpansAndDeliveries(t *testing.T) {
	r := newRig(t, t.TempDir(), export.CSV, 0)
	defer r.Close()
	r.addSpan(audit.Span{HandsetService: audit.HandsetService{Handset: &timeline.Handset{}}, Start: start, End: start.Add(time.Minute), State: audit.Lost})
	r.addDelivery(&timeline.Delivery{
		Time: start.Add(45 * time.Second), User: "sip:medic12@example.org", Kind: timeline.Pushed, Original: &timeline.Original{Time: start},
	})
	page := httptest.NewRecorder()
	promhttp.HandlerFor(r.metrics.registry, promhttp.HandlerOpts{}).ServeHTTP(page, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	for _, want := range []string{
		`locsniff_on_duty_seconds_total{state="lost"} 60`, `locsniff_on_duty_seconds_total{state="unobserved"} 0`,
		`locsniff_delivery_age_seconds_bucket{le="30"} 0`, `locsniff_delivery_age_seconds_bucket{le="60"} 1`,
		`locsniff_findings_total{cause="handset",finding="min-interval",severity="error"} 0`,
	} {
		if !strings.Contains(page.Body.String(), want+"\n") {
			t.Errorf("the metrics lack %s", want)
		}
	}
	if strings.Contains(page.Body.String(), "medic12") {
		t.Error("a metric names a user")
	}
}

func TestAFileThatIsRemovedIsBegunAgain(t *testing.T) {
	r := newRig(t, t.TempDir(), export.CSV, 0)
	r.send(0)
	r.flush()
	must(t, os.RemoveAll(filepath.Join(r.options.Dir, "timeline")))
	r.send(0)
	r.Close()
	wantSame(t, r.stored(), []int64{2})
	r.wantWarnings("was removed while it was being written")
}

func TestKeepRemovesOnlyItsOwnOldFiles(t *testing.T) {
	dir := t.TempDir()
	const old = "timeline-20200101T000000Z-20200101T010000Z"
	own := []string{old + ".csv", old + "_002.jsonl", "date=2020-01-01/" + old + ".parquet", "date=2020-01-02/." + old + ".parquet.partial"}
	others := []string{"case-17/" + old + ".csv", "date=2020-01-01/notes.txt", "timeline-2020.csv", old + "-copy.csv", old + ".csv.gz",
		"timeline-20200528T000000Z-20200528T210000Z.csv"} // the last is its own, but ended too lately
	for _, name := range slices.Concat(own, others) {
		path := filepath.Join(dir, "timeline", name)
		must(t, errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, nil, 0o600)))
	}
	r := newRig(t, dir, export.CSV, 2*time.Hour)
	r.tick(start)
	wantSame(t, r.names("timeline"), slices.Sorted(slices.Values(append(others, "timeline-20200528T220000Z-20200528T230000Z.csv"))))
	if _, err := os.Stat(filepath.Join(dir, "timeline", "date=2020-01-02")); err == nil {
		t.Error("an emptied date folder is left")
	}
}
