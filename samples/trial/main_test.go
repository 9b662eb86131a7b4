package main

import (
	"bytes"
	"io"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"locsniff/samples/internal/testenv"
)

// missedRow is a measure that misses its target, and how many of its cases failed.
var missedRow = regexp.MustCompile(`(?m)^\| (.+?) \| (\d+)[^|]*\|[^|]*\*\*missed\*\*`)

// ceilings holds the targets that the audit doesn't reach (see docs/contributing/trial.md) at what the slice gives now.
var ceilings = map[string]int{
	"Truly lost seconds, while a tap ran, that no finding covers":    4649,
	"Silences with a wrong cause":                                    44,
	"Rows doubled, lost though captured, or given to the wrong user": 1,
}

func TestTrial(t *testing.T) {
	binary := testenv.Locsniff(t, "../..")
	t.Run("a slice gets no worse", func(t *testing.T) {
		var out bytes.Buffer
		err := run(t.Context(), []string{"-binary", binary, "-hours", "400", "-examples", "1"}, &out, &out)
		if !strings.Contains(out.String(), ": met |") {
			t.Fatalf("%v\n%s", err, &out)
		}
		for _, row := range missedRow.FindAllStringSubmatch(out.String(), -1) {
			if failed, _ := strconv.Atoi(row[2]); failed > ceilings[row[1]] {
				t.Errorf("%s: %d failed, and %d may\n%s", row[1], failed, ceilings[row[1]], &out)
			}
		}
	})
	for seed, holds := range map[string]string{
		"2010": "a burst with a pause in it", "2212": "a log-off that overtakes a report",
		"2413": "one of two devices moving behind a B2BUA", "2427": "a configuration for either of two devices",
		"700170": "a configuration for a second device whose log-on the tap missed",
		"800626": "two devices whose own configurations are in an earlier capture",
	} {
		t.Run("no handset is accused for "+holds, func(t *testing.T) {
			var out bytes.Buffer
			err := run(t.Context(), []string{"-binary", binary, "-only", seed}, &out, &out)
			if err != nil || !strings.Contains(out.String(), "seed "+seed+": ") || strings.Contains(out.String(), "Failed: Errors") {
				t.Errorf("%v\n%s", err, &out)
			}
		})
	}
	t.Run("one mix is kept", func(t *testing.T) {
		var out bytes.Buffer
		dir := t.TempDir()
		err := run(t.Context(), []string{"-binary", binary, "-only", "2", "-keep", dir, "-stream"}, &out, &out)
		kept, _ := filepath.Glob(filepath.Join(dir, "seed-2", "*.pcap"))
		if err != nil || len(kept) == 0 || !strings.Contains(out.String(), "seed 2: ") || !strings.Contains(out.String(), kept[0]) {
			t.Errorf("%v; kept %v\n%s", err, kept, &out)
		}
	})
}

func TestBadUsageIsNamed(t *testing.T) {
	for args, want := range map[string]string{"17": "-only", "-binary ./absent": "absent", "-hours x": "-hours"} {
		if err := run(t.Context(), strings.Fields(args), io.Discard, io.Discard); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want a mention of %s", args, err, want)
		}
	}
}
