package monitor

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"sync"
	"time"

	"locsniff/internal/anomaly"
	"locsniff/internal/evidence"
)

const (
	// maxContent ends a file early, so that a restart or a reading of a few minutes never has more than this to get through first.
	maxContent = 256 << 20
	// filesInBudget is into how many files the size is split at least, since room is made a whole file at a time.
	filesInBudget = 8
	// A context larger than largeContext is not written again every few seconds: a file then covers largeRotate at least.
	largeContext, largeRotate = 4 << 20, 10 * time.Minute
)

// packetStore is the capture.Archive of the monitor. The goroutine that reads the capture fills its
// files, and the pipeline's callbacks write them to disk.
type packetStore struct {
	options *Options
	disk    *disk

	mu sync.Mutex
	// open is the file being filled, or nil while packets are lost.
	open     *gzipFile
	openName evidence.File
	// waiting are the files that are not yet wholly on disk, oldest first.
	waiting []*gzipFile
	// begun are the files that have no context yet.
	begun       []begunFile
	contextSize int64
	// blocked is set while the last flush has failed, and gone where the open file was removed.
	blocked, gone bool
	// losing is set while packets are not kept. Gaps counts how often that began, and told how often it was named.
	losing     bool
	gaps, told int
	// grown is set where a file was begun or ended since the size was last checked.
	grown bool
}

type begunFile struct {
	evidence.File
	at time.Time
}

// Folder implements capture.Archive.
func (s *packetStore) Folder() string { return s.options.Dir }

// Write implements capture.Archive.
func (s *packetStore) Write(b []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	n, err := s.open.Write(b)
	if s.open.length-s.open.flushed > s.options.Packets/filesInBudget { // so that its size is known in time
		s.open.compress()
	}
	return n, err
}

// File implements capture.Archive.
func (s *packetStore) File(at time.Time) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.gone || s.blocked && s.backlog() > s.disk.backlogLimit {
		s.endFile()
		if !s.losing {
			s.gaps++
		}
		s.losing, s.gone = true, false
		return ""
	}
	if s.open == nil || s.isDue(at) {
		s.endFile()
		s.beginFile(at)
	}
	return s.open.path
}

func (s *packetStore) isDue(at time.Time) bool {
	clockWasSetBack := s.openName.Start.Sub(at) > max(s.options.Rotate, time.Minute)
	return !at.Before(s.openName.End) || clockWasSetBack || s.open.length > maxContent || s.open.stored() > s.options.Packets/filesInBudget
}

func (s *packetStore) backlog() int {
	size := 0
	for _, f := range s.waiting {
		size += f.unwritten.Len()
	}
	return size
}

func (s *packetStore) endFile() {
	if s.open != nil {
		s.open.end()
		s.open, s.grown = nil, true
	}
}

func (s *packetStore) beginFile(at time.Time) {
	p := periodOf(at, s.options.Rotate)
	if s.contextSize > largeContext && s.options.Rotate < largeRotate {
		p.end = periodOf(at.Add(largeRotate), s.options.Rotate).end
	}
	name := evidence.File{Folder: evidence.Folder(s.options.Dir), Start: p.start, End: p.end, Number: 1}
	for _, taken := range append(name.Folder.Files(), s.openName) { // the last may still be in memory
		if taken.Start.Equal(name.Start) {
			name.Number = max(name.Number, taken.Number+1)
		}
	}
	s.open, s.openName, s.losing = newGzipFile(name.Packets()), name, false
	s.waiting, s.begun = append(s.waiting, s.open), append(s.begun, begunFile{name, at})
}

// takeBegun returns the files without a context, up to the last for which reached is true.
func (s *packetStore) takeBegun(reached func(begunFile) bool) []begunFile {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, f := range slices.Backward(s.begun) {
		if reached(f) {
			taken := s.begun[:i+1]
			s.begun = s.begun[i+1:]
			return taken
		}
	}
	return nil
}

// addContext takes a file that has ended. While the disk is full it may be left out, and a reading then starts at an earlier file.
func (s *packetStore) addContext(f *gzipFile) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.contextSize, s.grown = f.length, true
	if !s.blocked || s.backlog()+f.unwritten.Len() < s.disk.backlogLimit {
		s.waiting = append(s.waiting, f)
	}
}

// flush moves as much as it can to disk.
func (s *packetStore) flush() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	var failure error
	s.waiting = slices.DeleteFunc(s.waiting, func(f *gzipFile) bool {
		if failure != nil {
			return false
		}
		err := f.flush(s.disk)
		if errors.Is(err, fs.ErrNotExist) && f.size > 0 {
			s.disk.warn(fmt.Errorf("%s was removed while it was being written", f.path))
			s.gone = f == s.open
			return true
		}
		failure = err
		return err == nil && f.hasEnded()
	})
	s.blocked = failure != nil
	if s.gaps > s.told {
		s.disk.count(anomaly.Entry{Note: anomaly.Note{Kind: anomaly.PacketsLost}, Count: s.gaps - s.told})
		s.told = s.gaps
	}
	return failure
}

// close ends the last file, for the next flush to write.
func (s *packetStore) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.endFile()
}

// lostAny reports whether some packets never reached the disk.
func (s *packetStore) lostAny() bool { return s.gaps > 0 || len(s.waiting) > 0 }

// makeRoom removes the oldest files until the rest and a whole next one fit in the size. The newest always stays.
func (s *packetStore) makeRoom(gone *removal) {
	s.mu.Lock()
	grown, newest, isOpen := s.grown, s.openName, s.open != nil
	unfinished := newest
	if len(s.begun) > 0 { // its context is still to come
		unfinished = s.begun[0].File
	}
	s.grown = false
	s.mu.Unlock()
	if !grown {
		return
	}
	files := evidence.Folder(s.options.Dir).Files()
	sizes, total := make([]int64, len(files)), int64(0)
	for i, f := range files {
		sizes[i] = sizeOf(f.Context())
		if isOpen && f == newest {
			sizes[i] += max(sizeOf(f.Packets()), s.options.Packets/filesInBudget)
		} else {
			sizes[i] += sizeOf(f.Packets())
		}
		total += sizes[i]
	}
	for i := 0; i < len(files)-1 && total > s.options.Packets && files[i] != unfinished; i++ {
		removePackets(files[i], gone)
		total -= sizes[i]
		gone.partly = files[i+1].End.Equal(files[i].End)
	}
}

func sizeOf(path string) int64 {
	info, err := os.Stat(path)
	if err != nil {
		return 0
	}
	return info.Size()
}

// prunePackets removes the files whose period ended by a time.
func prunePackets(dir evidence.Folder, expired time.Time, gone *removal) {
	for _, f := range dir.Files() {
		if !f.End.After(expired) {
			removePackets(f, gone)
		}
	}
}

// removePackets takes the context first, since nothing would find it without its packets.
func removePackets(f evidence.File, gone *removal) {
	gone.remove(f.Context(), f.End)
	gone.remove(f.Packets(), f.End)
}
