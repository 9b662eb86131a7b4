package main

import (
	"flag"
	"path/filepath"
	"testing"
)

var loads = flag.String("loads", "", "the `folder` into which samples/bench has written its loads")

// BenchmarkLoads makes default.pgo, by which Go optimises the command. See docs/performance.md.
func BenchmarkLoads(b *testing.B) {
	if *loads == "" {
		b.Skip("it needs -loads")
	}
	b.Setenv("GOGC", "100") // or each run would leave its own tuning of the collector behind
	for load, command := range map[string][]string{"dense": {"timeline"}, "media": {"timeline"}, "national": {"audit", "--stream"}} {
		b.Run(load, func(b *testing.B) {
			stem, out := filepath.Join(*loads, load), filepath.Join(b.TempDir(), "rows.csv")
			for b.Loop() {
				if code := run(append(command, "--keys", stem+".keys.csv", "-o", out, stem+".pcap")); code != 0 {
					b.Fatalf("exit status %d", code)
				}
			}
		})
	}
}
