package main

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// BenchmarkLoads runs the command on the loads that samples/bench has left in $LOCSNIFF_LOADS.
// Its profile is default.pgo, by which the compiler optimises the program. See docs/performance.md.
func BenchmarkLoads(b *testing.B) {
	dir := os.Getenv("LOCSNIFF_LOADS")
	if dir == "" {
		b.Skip("$LOCSNIFF_LOADS names no folder")
	}
	for load, command := range map[string][]string{"dense": {"timeline"}, "media": {"timeline"}, "national": {"audit", "--stream"}} {
		path := filepath.Join(dir, load)
		args := slices.Concat(command, []string{"-f", "csv", "-o", os.DevNull, "--keys", path + ".keys.csv", path + ".pcap"})
		b.Run(load, func(b *testing.B) {
			for b.Loop() {
				if code := run(args); code != 0 {
					b.Fatalf("exit status %d", code)
				}
			}
		})
	}
}
