package merge

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"locsniff/capture/internal/input"
	"locsniff/capture/internal/input/format"
	"locsniff/capture/internal/input/source"
	"locsniff/internal/anomaly"
	"locsniff/internal/filekind"
	"locsniff/internal/hint"
)

// planner turns what was named into the files to be read, and checks each before any packet is delivered.
type planner struct {
	Config
	ctx     context.Context
	scratch *source.Scratch
	keyLogs keyLogs

	files []*file
	names []string // of the captures, by their first packets
	taken map[string]int
	// surveyBudget is how many more stored bytes may be read in advance only because that is cheap.
	surveyBudget int64
	firstSkip    error
}

func newPlanner(ctx context.Context, cfg Config, sink input.Sink) planner {
	return planner{
		Config: cfg, ctx: ctx, scratch: source.NewScratch(ctx), taken: map[string]int{}, surveyBudget: surveyBudget,
		keyLogs: keyLogs{sink: sink, anomalies: cfg.Anomalies, given: map[[sha256.Size]byte]bool{}},
	}
}

func (pl *planner) plan() error {
	entries, err := source.List(pl.Paths, pl.Stdin)
	if err != nil {
		return err
	}
	for _, r := range pl.Readers {
		entries = append(entries, source.OfReader(r.Name, r.Reader))
	}
	if len(entries) == 0 && len(pl.Paths) == 0 {
		return ErrNoCapture
	}
	// Waiting for a pipe comes last, so that a mistyped file is named at once.
	for _, pipes := range []bool{false, true} {
		for _, e := range entries {
			if e.Pipe != pipes {
				continue
			}
			if err := pl.add(e); err != nil {
				return err
			}
		}
	}
	if len(pl.files) == 0 && pl.ctx.Err() == nil {
		return pl.nothingFound(entries)
	}
	pl.sort()
	return nil
}

func (pl *planner) nothingFound(entries []source.File) error {
	var name string
	if len(pl.Paths) > 0 {
		name = pl.Paths[0]
	} else {
		name = entries[0].Path
	}
	err := source.PathError(name, ErrNoCapture)
	if pl.firstSkip != nil {
		err = fmt.Errorf("%w; skipped %s", err, pl.firstSkip.Error())
	}
	return hint.With(err, cmp.Or(hint.Of(pl.firstSkip), "captures are pcap or pcapng files, compressed or not"))
}

func (pl *planner) sort() {
	slices.SortStableFunc(pl.files, func(a, b *file) int {
		// Where a ring buffer turns within one tick of the clock, the file that ends first came first.
		return cmp.Or(cmp.Compare(a.start, b.start), cmp.Compare(a.sample.last, b.sample.last))
	})
	listed := map[string]bool{}
	for rank, f := range pl.files {
		f.rank = rank
		if !listed[f.Path] {
			listed[f.Path] = true
			pl.names = append(pl.names, f.Path)
		}
	}
}

// add takes a capture, or the members of an archive. It fails only for an entry that was itself named.
func (pl *planner) add(e source.File) error {
	if pl.ctx.Err() != nil {
		return nil //nolint:nilerr // cancelling is not a failure
	}
	// Frames are known by their file's name, which an archive may repeat.
	pl.taken[e.Path]++
	if n := pl.taken[e.Path]; n > 1 {
		e.Path = fmt.Sprintf("%s (%d)", e.Path, n)
	}
	f := &file{File: e, start: math.MinInt64, frames: wholeFile}
	var err error
	if e.Pipe {
		err = pl.addPipe(f)
	} else {
		err = pl.addFile(f)
	}
	if archive, ok := errors.AsType[*format.ArchiveError](err); ok {
		err = pl.addArchive(f, archive.Kind)
	}
	switch {
	case err == nil || pl.ctx.Err() != nil:
		return nil //nolint:nilerr // an interrupt ends the input, and is no fault of this file
	case e.FoundIn == "":
		return source.PathError(e.Path, err)
	}
	pl.skip(e.Path, err)
	return nil
}

func (pl *planner) skip(path string, err error) {
	kind := anomaly.FileSkipped
	if _, ok := errors.AsType[source.LimitError](err); ok {
		kind = anomaly.ArchiveLimit
	}
	err = source.PathError(path, err)
	pl.Anomalies.Add(anomaly.Place{File: path}, anomaly.Note{Kind: kind, Detail: err.Error()})
	if pl.firstSkip == nil {
		pl.firstSkip = err
	}
}

// addPipe opens a pipe, which stays open. An archive on a pipe is kept, and becomes a file.
func (pl *planner) addPipe(f *file) error {
	content := newPump(pl.ctx, f.Open)
	f.pump, f.closer = content, content
	err := f.read(content, readBuffer, &pl.Config, &pl.keyLogs)
	if _, damaged := errors.AsType[*format.Damage](err); err == nil || damaged {
		f.openErr = err
		pl.files = append(pl.files, f)
		return nil
	}
	defer f.close()
	if archive, ok := errors.AsType[*format.ArchiveError](err); ok {
		kept, keepErr := source.KeepPiped(f.Path, archive.Content, pl.scratch)
		if keepErr != nil {
			return keepErr
		}
		f.File = kept
	}
	return err
}

func (pl *planner) addArchive(archive *file, kind filekind.Kind) error {
	members, err := source.Members(archive.File, kind, archive.compressed, pl.scratch)
	if len(members) == 0 && err != nil {
		return err
	}
	for _, member := range members {
		_ = pl.add(member) // a member is skipped, and never fails
	}
	if _, limited := errors.AsType[source.LimitError](err); limited {
		pl.skip(archive.Path, err)
	} else if err != nil {
		note := anomaly.Note{Kind: anomaly.FileCorrupt, Subject: archive.Path, Detail: "the archive can't be read to its end: " + err.Error()}
		if errors.Is(err, io.ErrUnexpectedEOF) {
			note.Kind = anomaly.FileCut
		}
		pl.Anomalies.Add(anomaly.Place{File: archive.Path}, note)
	}
	if len(members) == 0 {
		pl.skip(archive.Path, errors.New("the archive is empty"))
	}
	return nil
}
