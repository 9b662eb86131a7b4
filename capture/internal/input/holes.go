package input

import (
	"strings"
	"time"
	"unicode"
)

// spacing sums up how far apart packets are.
type spacing struct {
	packets int
	last    Time
	longest time.Duration
}

func (s *spacing) add(t Time) {
	if s.packets > 0 {
		s.longest = max(s.longest, t.Sub(s.last))
	}
	s.packets++
	s.last = max(s.last, t)
}

// samplePackets is how many packets it takes to know a line's spacing.
const samplePackets = 256

// coverage follows the time that a set of files has covered.
type coverage struct {
	reading int
	spacing // of the files that have ended
}

// begin returns the length of the hole before a file, or 0. A pause is a hole when it is
// clearly longer than any pause inside the files on either side.
func (c *coverage) begin(f *file) time.Duration {
	const shortest = 200 * time.Millisecond // rotating a file can take this long
	c.reading++
	pause := f.start.Sub(c.last)
	if c.reading > 1 || c.packets == 0 || pause < shortest || pause/3*2 <= max(c.longest, f.sample.longest) {
		return 0
	}
	return pause
}

func (c *coverage) end(f *file) {
	c.reading--
	if f.spacing.packets >= samplePackets {
		c.longest = 0 // a quiet night says little about a busy morning
	}
	c.spacing = spacing{c.packets + f.spacing.packets, max(c.last, f.spacing.last), max(c.longest, f.spacing.longest)}
}

// series names the ring buffer that a file belongs to, so that a second tap can't hide a hole in it.
func series(path string) string {
	for _, ext := range []string{".gz", ".zst", ".xz", ".lz4", ".bz2"} {
		path = strings.TrimSuffix(path, ext)
	}
	name := strings.LastIndexAny(path, `/\`) + 1
	return path[:name] + strings.Join(strings.FieldsFunc(path[name:], unicode.IsDigit), "")
}
