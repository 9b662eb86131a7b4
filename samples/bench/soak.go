package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"locsniff/samples/internal/scenario"
	"locsniff/samples/internal/sim"
)

const soakSuite = "soak"

// soak pipes two simulated days into the monitor, and then seven. State that outlives a shift
// would show as a higher peak in the second run. Both have the week's key store.
func (b *bench) soak(ctx context.Context) error {
	week := scenario.Soak{Devices: b.scaled(100), Days: 7}
	keys := filepath.Join(b.dir, "soak.keys.csv")
	defer os.Remove(keys)
	if err := writeKeys(keys, sim.Truth{Keys: week.Keys()}); err != nil {
		return err
	}
	short, err := b.monitor(ctx, scenario.Soak{Devices: week.Devices, Days: 2}, keys)
	if err != nil {
		return err
	}
	long, err := b.monitor(ctx, week, keys)
	if err != nil {
		return err
	}
	b.targets = append(b.targets, target{"soak: memory of a week against two days", ratio(long.peakMiB, short.peakMiB), atMost(1.25), atMost(1.1)})
	return nil
}

func (b *bench) monitor(ctx context.Context, soak scenario.Soak, keys string) (*command, error) {
	dir, err := os.MkdirTemp(b.dir, "monitor-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	c := &command{load: load{name: fmt.Sprint("soak, ", soak.Days, " days")}, title: "locsniff monitor -", count: countFixes}
	b.say("%s: %s", c.load.name, c.title)

	pipe, feed := io.Pipe()
	played := make(chan sim.Truth)
	go func() {
		truth, err := soak.WritePcap(counting{feed, &c.load.Bytes})
		feed.CloseWithError(err)
		played <- truth
	}()
	u, err := measureCommand(ctx, pipe, os.DevNull, []string{b.binary, "monitor", "-", "--dir", dir, "--keys", keys})
	pipe.Close()
	truth := <-played
	c.rows = truth.Captured()
	files, globErr := filepath.Glob(filepath.Join(dir, "timeline", "*.csv"))
	err = errors.Join(err, globErr)
	if err == nil {
		err = c.check(u, files...)
	}
	b.results = append(b.results, c)
	return c, c.named(err)
}

// counting adds up what is written.
type counting struct {
	io.Writer
	bytes *int64
}

func (c counting) Write(p []byte) (int, error) {
	*c.bytes += int64(len(p))
	return c.Writer.Write(p)
}
