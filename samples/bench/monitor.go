package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"locsniff/samples/internal/product"
	"locsniff/samples/internal/scenario"
)

// The plans in this file measure the monitor, and the commands that read its folder.

const hourUsers, evidenceDevices = 1000, 20

var ordinaryHour = recipe{"hour", scenario.Hour{Users: hourUsers}}

// planSoak pipes two simulated days into the monitor, and then seven. State that outlives a shift
// would show as a higher peak in the second. Both are given the week's key store.
func planSoak(b *bench, loads []load) ([]*command, []target) {
	monitor := func(l load) *command {
		dir := filepath.Join(b.dir, "monitor")
		return &command{
			load: l, title: "locsniff monitor -", runs: b.runs, stdin: l.capture,
			args:    []string{b.binary, "monitor", "-", "--dir", dir, "--keys", loads[1].keys},
			product: dir, rowsIn: filepath.Join(dir, "timeline", "*.csv"), count: countFixes, rows: l.Fixes,
		}
	}
	short, long := monitor(loads[0]), monitor(loads[1])
	return []*command{short, long}, []target{
		{"soak: memory of a week against two days", memoryRatio(long, short), atMost(1.25)},
	}
}

// monitor has the locsniff under test write a folder from a load.
func (b *bench) monitor(ctx context.Context, l load, dir string, flags ...string) error {
	cmd := exec.CommandContext(ctx, b.binary, slices.Concat([]string{"monitor", "--dir", dir}, flags, l.inputs())...)
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", cmd, err, out)
	}
	return nil
}

// planEvidence reads ten minutes of the last shift from the kept packets of a day, and of a month.
func planEvidence(b *bench, loads []load) ([]*command, []target) {
	packets := func(l load) companion {
		return l.output("packets", func(ctx context.Context, dir string) error { return b.monitor(ctx, l, dir, "--packets", "100G") })
	}
	tenMinutes := func(l load, into time.Duration, rows int) *command {
		since := scenario.LoadStart.Add(into)
		c := b.timeline(l.in(packets(l))).with("--since", since.Format(time.RFC3339)).with("--until", since.Add(10*time.Minute).Format(time.RFC3339))
		c.rows = rows
		return c
	}
	const day, lateInTheDay, reportsEach = 24 * time.Hour, 19 * time.Hour, 5
	loads[0].keys = loads[1].keys
	ofDay := tenMinutes(loads[0], lateInTheDay, reportsEach*b.scaled(evidenceDevices))
	ofMonth := tenMinutes(loads[1], 29*day+lateInTheDay, ofDay.rows)
	hour := packets(loads[2])
	gigabytesADay := func() float64 {
		return 24 * float64(diskSize(filepath.Join(hour.path, "packets"))+diskSize(filepath.Join(hour.path, "context"))) / 1e9
	}
	return []*command{ofDay, ofMonth, b.rowCheck(loads[2].in(hour))}, []target{
		{"evidence: time for ten minutes of a month against a day", timeRatio(ofMonth, ofDay), atMost(1.5)},
		{"evidence: GB of packets a day for 1,000 users", gigabytesADay, nil},
	}
}

// planMonth sums three days of spans, and thirty.
func planMonth(b *bench, loads []load) ([]*command, []target) {
	l := loads[0]
	sum := func(days int) *command {
		hours := b.scaled(24 * days)
		folder := l.output(fmt.Sprint(days, "-days"), func(ctx context.Context, dir string) error {
			if err := b.monitor(ctx, l, dir); err != nil {
				return err
			}
			return repeatHour(filepath.Join(dir, "spans"), hours)
		})
		spans := l.in(folder)
		spans.Encrypted = false // spans need no key
		c := b.locsniff(spans, "availability", "--by", "user", "-f", "csv")
		c.count, c.rows = countOnDutyFor(hours), b.scaled(hourUsers)
		return c
	}
	short, month := sum(3), sum(30)
	return []*command{short, month}, []target{
		{"month: seconds to sum 30 days of 1,000 users", month.seconds, atMost(5)},
		{"month: memory for ten times the days", memoryRatio(month, short), atMost(1.5)},
	}
}

// repeatHour copies the one file in a folder to each of the next hours, with its times moved on.
func repeatHour(dir string, hours int) error {
	files, err := filepath.Glob(filepath.Join(dir, "*.csv"))
	if err != nil || len(files) != 1 {
		return fmt.Errorf("%s has %d files, and should have one", dir, len(files))
	}
	text, err := os.ReadFile(files[0])
	if err != nil {
		return err
	}
	for n := 1; n < hours; n++ {
		var changes []string
		for _, layout := range []string{"2006-01-02T15", "20060102T15"} {
			for _, t := range []time.Time{scenario.LoadStart, scenario.LoadStart.Add(time.Hour)} {
				changes = append(changes, t.Format(layout), t.Add(time.Duration(n)*time.Hour).Format(layout))
			}
		}
		later := strings.NewReplacer(changes...)
		err := writeFile(filepath.Join(dir, later.Replace(filepath.Base(files[0]))), func(w io.Writer) error {
			_, err := io.WriteString(w, later.Replace(string(text)))
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// countOnDutyFor counts the users whose every hour was summed. Each logs on in its first minute.
func countOnDutyFor(hours int) func(io.Reader) (int, error) {
	return func(r io.Reader) (n int, err error) {
		err = product.EachRow(r, func(row product.Row) {
			seconds, _ := strconv.ParseFloat(row["on_duty_s"], 64) // a bad number is too small
			if each := seconds / float64(hours); each > 3540 && each <= 3600 {
				n++
			}
		})
		return n, err
	}
}
