package merge

import (
	"io"
	"io/fs"
	"time"

	"locsniff/capture/internal/input"
)

// follower makes a pipe tick as a live interface does.
type follower struct {
	file     *file
	sink     input.Sink
	lastTick time.Time
	reached  input.Time
}

// waiting ticks when the pipe is idle, or when its packets are recent enough to be live.
func (f *follower) waiting(idle time.Duration) {
	const recent = 5 * time.Second
	last := f.file.spacing.last
	if f.file.spacing.packets == 0 {
		return
	}
	if idle == 0 && (time.Since(f.lastTick) < input.TickEvery || input.Now().Sub(last).Abs() > recent) {
		return
	}
	f.lastTick, f.reached = time.Now(), max(f.reached, last.Add(idle))
	f.sink.Tick(f.reached)
}

// isRegular says whether standard input was redirected from a regular file.
func isRegular(r io.Reader) bool {
	f, ok := r.(interface{ Stat() (fs.FileInfo, error) })
	if !ok {
		return false
	}
	info, err := f.Stat()
	return err == nil && info.Mode().IsRegular()
}
