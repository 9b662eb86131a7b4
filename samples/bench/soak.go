package main

import "path/filepath"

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
