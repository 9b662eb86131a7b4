package gis

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"locsniff/internal/test/testtool"
	"locsniff/timeline"
)

func parsePair(t *testing.T, text string) (pair [2]float64) {
	if _, err := fmt.Sscan(strings.ReplaceAll(text, ",", " "), &pair[0], &pair[1]); err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	return pair
}

func run(t *testing.T, tool string, args ...string) string {
	out, err := exec.CommandContext(t.Context(), testtool.Need(t, tool), args...).CombinedOutput()
	if err != nil || strings.Contains(string(out), "ERROR") {
		t.Fatalf("%s: %v\n%s", tool, err, out)
	}
	return string(out)
}

// TestToolsReadBack has GDAL and GPSBabel read fixes of all four hemispheres.
func TestToolsReadBack(t *testing.T) {
	want := [][2]float64{ // longitude, latitude
		{-1.549077, 53.800755}, {0.000001, -0.000001}, {151.215297, -33.856784}, {-58.381559, -34.603684},
		{179.999979, 89.999989}, {-179.5, 65.25}, {139.700679, 35.65907},
	}
	var fixes []*timeline.Fix
	for i, p := range want {
		fixes = append(fixes, fixAt("sip:a@example.org", i, p[1], p[0]))
		if i > 2 {
			fixes[i].User = "sip:<b>&\x01\xff@example.org"
		}
	}
	fixes = append(fixes, &timeline.Fix{User: "sip:nowhere@example.org", Time: start})

	for format := range formats {
		path := filepath.Join(t.TempDir(), "fixes."+format)
		if err := os.WriteFile(path, export(t, format, holdLimit, fixes...), 0o600); err != nil {
			t.Fatal(err)
		}
		check := func(t *testing.T, out, pattern, pair string) {
			var got [][2]float64
			expression := regexp.MustCompile(pattern)
			for _, match := range expression.FindAllString(out, -1) {
				got = append(got, parsePair(t, expression.ReplaceAllString(match, pair)))
			}
			if !slices.Equal(got, want) {
				t.Errorf("got %v, want %v, in\n%s", got, want, out)
			}
		}
		t.Run("GDAL "+format, func(t *testing.T) {
			out := run(t, "ogrinfo", "-ro", "-al", "-q", path)
			check(t, out, `POINT (?:Z )?\((\S+) ([^ )]+)`, "$1 $2")
			if tracks := strings.Count(out, "LINESTRING"); tracks < 2 || !strings.Contains(out, "2026/05/28 20:26:51.8") {
				t.Errorf("want two tracks and the first time in\n%s", out)
			}
		})
		t.Run("GPSBabel "+format, func(t *testing.T) {
			kind := map[bool]string{true: "-t", false: "-w"}[format == "gpx"]
			args := []string{kind, "-i", format, "-f", path}
			if format != "gpx" {
				args = append(args, "-x", "nuketypes,tracks,routes")
			}
			check(t, run(t, "gpsbabel", append(args, "-o", "unicsv", "-F", "-")...), `(?m)^\d+,([-.\d]+),([-.\d]+)`, "$2 $1")
		})
	}
}
