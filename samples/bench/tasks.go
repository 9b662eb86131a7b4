package main

import (
	"context"
	"io"
	"os"
	"path/filepath"

	"locsniff/samples/internal/scenario"
)

// The plans in this file compare a task with a plainer one on the same capture.

var gpsCrowd = scenario.Crowd{Users: 5000, Rounds: 10}

func planGPS(b *bench, loads []load) ([]*command, []target) {
	l := loads[0]
	user, gpx := gpsCrowd.FirstUsersLog()
	log := l.companion("first.gpx", func(_ context.Context, path string) error { return os.WriteFile(path, gpx, 0o644) })
	drive := b.locsniff(l, "drive", "-f", "csv").with("--gps", user+"="+log.path)
	drive.needs, drive.count, drive.rows = log, countRows, gpsCrowd.Rounds
	timeline := b.timeline(l)
	return []*command{timeline, drive}, []target{
		{"gps: time of drive --gps against timeline", timeRatio(drive, timeline), atMost(2)},
	}
}

func planConform(b *bench, loads []load) ([]*command, []target) {
	audit, conform := b.locsniff(loads[0], "audit", "-f", "csv"), b.locsniff(loads[0], "conform", "-f", "csv")
	return []*command{audit, conform}, []target{
		{"conform: time against audit", timeRatio(conform, audit), atMost(2)},
	}
}

func planExtract(b *bench, loads []load) ([]*command, []target) {
	l := loads[0]
	extract := b.locsniff(l, "extract", "--user", "engine0001").into(filepath.Join(b.dir, "extract.pcapng"))
	timeline := b.timeline(l)
	return []*command{timeline, extract}, []target{
		{"extract: time against timeline", timeRatio(extract, timeline), atMost(8)},
	}
}

func planArchive(b *bench, loads []load) ([]*command, []target) {
	l := loads[0]
	read := func(name string, order fileOrder) *command {
		archive := l.companion(name, func(_ context.Context, path string) error {
			return writeFile(path, func(w io.Writer) error { return writeArchive(w, l, b.scaled(400), order) })
		})
		return b.timeline(l.in(archive))
	}
	plain, sorted, shuffled := b.timeline(l), read("sorted.tgz", inOrder), read("shuffled.tgz", shuffledOrder)
	return []*command{plain, sorted, shuffled}, []target{
		{"archive: time out of order against sorted", timeRatio(shuffled, sorted), atMost(2)},
		{"archive: time sorted against one plain file", timeRatio(sorted, plain), nil},
	}
}
