package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/scenario"
	"locsniff/samples/internal/sim"
)

// recipe names a load at full size.
type recipe struct {
	name string
	scenario.Load
}

// load is a capture on disk, with its key store.
type load struct {
	manifest
	name, capture, keys string
	// lossy says that anomalies are due. Every other load is clean.
	lossy bool
	// packed, if it has a path, is the form in which locsniff is given the load.
	packed companion
}

// manifest is written beside a load once that is whole, and says whether it can be reused.
type manifest struct {
	Recipe string
	Bytes  int64
	// The counts are those of sim.Truth.
	Fixes, Deliveries, SIPRequests, Silent int
	Encrypted                              bool
}

func (b *bench) scaled(n int) int { return scenario.Scale(n, b.scale) }

func (b *bench) prepare(recipes []recipe) ([]load, error) {
	loads := make([]load, len(recipes))
	for i, r := range recipes {
		f := r.Scaled(b.scale)
		stem := filepath.Join(b.dir, r.name)
		l := &loads[i]
		*l = load{name: r.name, capture: stem + ".pcap", keys: stem + ".keys.csv"}
		if l.reusable(stem+".json", f) {
			b.say("reusing %s", l.capture)
			continue
		}
		b.say("writing %s", l.capture)
		if err := l.write(stem+".json", f); err != nil {
			return nil, err
		}
	}
	return loads, nil
}

// inputs are the arguments that give locsniff the load.
func (l *load) inputs() []string {
	if !l.Encrypted {
		return []string{l.capture}
	}
	return []string{"--keys", l.keys, l.capture}
}

// companion is a file or folder that is made from a load once, and kept as long as the load is.
type companion struct {
	path  string
	write func(ctx context.Context, path string) error
	// byLocsniff says that the locsniff under test writes it, so that it is never reused.
	byLocsniff bool
}

func (l *load) companions() string { return l.capture + ".more" }

func (l *load) companion(name string, write func(ctx context.Context, path string) error) companion {
	return companion{path: filepath.Join(l.companions(), name), write: write}
}

func (l *load) output(name string, write func(ctx context.Context, path string) error) companion {
	c := l.companion(name, write)
	c.byLocsniff = true
	return c
}

// in returns the load as it is held in an archive or a folder.
func (l *load) in(c companion) load {
	packed := *l
	packed.name, packed.capture, packed.packed = l.name+", "+filepath.Base(c.path), c.path, c
	return packed
}

// diskSize adds up the bytes of a file or a folder. What can't be read counts as empty.
func diskSize(path string) (bytes int64) {
	_ = filepath.Walk(path, func(_ string, info os.FileInfo, err error) error {
		if err == nil && !info.IsDir() {
			bytes += info.Size()
		}
		return nil
	})
	return bytes
}

// provide writes the companion unless it is there. Only a whole one gets its name.
func (b *bench) provide(ctx context.Context, c companion) error {
	_, missing := os.Stat(c.path)
	if c.path == "" || c.byLocsniff && b.writeOnly || !c.byLocsniff && missing == nil {
		return nil
	}
	b.say("writing %s", c.path)
	unfinished := c.path + ".unfinished"
	if err := errors.Join(os.RemoveAll(c.path), os.RemoveAll(unfinished), os.MkdirAll(filepath.Dir(c.path), 0o755)); err != nil {
		return err
	}
	if err := c.write(ctx, unfinished); err != nil {
		return err
	}
	return os.Rename(unfinished, c.path)
}

func (l *load) reusable(manifestPath string, f scenario.Load) bool {
	text, err := os.ReadFile(manifestPath)
	if err != nil || json.Unmarshal(text, &l.manifest) != nil {
		return false
	}
	_, keysErr := os.Stat(l.keys)
	info, err := os.Stat(l.capture)
	return err == nil && keysErr == nil && info.Size() == l.Bytes && l.Recipe == fmt.Sprintf("%+v", f)
}

func (l *load) write(manifestPath string, f scenario.Load) error {
	if err := os.RemoveAll(l.companions()); err != nil {
		return err
	}
	var truth sim.Truth
	err := writeFile(l.capture, func(w io.Writer) (err error) {
		truth, err = f.WritePcap(w)
		return err
	})
	if err != nil {
		return err
	}
	if err := writeKeys(l.keys, truth); err != nil {
		return err
	}
	info, err := os.Stat(l.capture)
	if err != nil {
		return err
	}
	l.manifest = manifest{
		Recipe: fmt.Sprintf("%+v", f), Bytes: info.Size(),
		Fixes: truth.Captured(), Deliveries: len(truth.Deliveries), SIPRequests: truth.Requests, Silent: truth.Silent, Encrypted: len(truth.Keys) > 0,
	}
	return writeFile(manifestPath, func(w io.Writer) error { return json.NewEncoder(w).Encode(l.manifest) })
}

func writeKeys(path string, truth sim.Truth) error {
	return writeFile(path, func(w io.Writer) error { return mc.WriteKeys(w, truth.Keys) })
}

// writeFile syncs, so that the write-back of a load does not slow the runs that follow.
func writeFile(path string, fill func(io.Writer) error) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(fill(f), f.Sync(), f.Close())
}
