package main

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// A command or a format that is missing from export's own.go fails here.
func TestEveryOutputMayBeReplacedByTheNext(t *testing.T) {
	const rows, places = "table csv jsonl xlsx parquet", " geojson kml"
	for command, formats := range map[string]string{
		"": rows, "timeline": rows + places + " gpx", "timeline --stream": "table", "timeline --user medic12": "table geojson kml gpx",
		"timeline --user nobody": "geojson csv xlsx", "messages": "table csv", "keys list": "table csv", "keys needed": "csv",
		"audit": "table csv", "audit --stream": "table", "audit --firings": "table csv", "audit --summary": "table csv",
		"audit --incidents samples/outages.pcap": "table csv", "audit samples/outages.pcap": "table",
		"drive --gps medic12=samples/medic12.gpx": "table csv" + places, "drive --gps medic12=samples/medic12.gpx --summary": "table csv",
		"drive --gps medic12=samples/medic12.gpx --by cell": "table csv",
		"explain --user medic12":                            "-", "show --frame 127": "-", "report": "-", "extract --user medic12": "-",
	} {
		for format := range strings.FieldsSeq(formats) {
			path := filepath.Join(t.TempDir(), "out")
			args := append(strings.Fields(command), "-o", path)
			if !strings.Contains(command, ".pcap") {
				args = append(args, "-k", "samples/keys.csv", "samples/drive-test.pcapng")
			}
			if format != "-" {
				args = append(args, "-f", format)
			}
			c := exec.CommandContext(t.Context(), "locsniff", args...)
			c.Dir = "../.."
			said, _ := c.CombinedOutput()
			if c.ProcessState.ExitCode() > int(exitFindings) {
				t.Errorf("%q as %s: %s", command, format, said)
			}
			if why := whyKeep(path); why != "" {
				t.Errorf("%q as %s wrote a file which %s", command, format, why)
			}
		}
	}
}
