package format

import (
	"io"
	"time"

	"locsniff/capture/internal/input"
)

// sampler is a format whose records can be found from any offset.
type sampler interface {
	// timeAt returns the time of the packet that b begins with, and its record's length. It is 0 if b begins with none.
	timeAt(b []byte) (t input.Time, length int)
}

// Sampled is what a few pieces of a large file show.
type Sampled struct {
	Late time.Duration // the furthest that a packet is behind one before it
	Last input.Time    // of the file's last packets, or 0
	// Secrets and Drops say that the last blocks of a pcapng file hold those.
	Secrets, Drops bool
}

// Sample takes the same bytes that r reads, after r has read a packet. It shows nothing of a log.
func (r *Reader) Sample(file io.ReaderAt, size int64) (s Sampled) {
	if format, ok := r.decoder.(sampler); ok {
		s = sample(file, size, format)
	}
	if pcapng, ok := r.decoder.(*pcapngFile); ok {
		s.Secrets, s.Drops = pcapng.trailer(file, size)
	}
	return s
}

// sample looks at evenly spread pieces of a file. That finds joined files without the cost of reading all of it.
func sample(r io.ReaderAt, size int64, format sampler) Sampled {
	const pieceLen, maxPieces = 16 << 10, 64
	pieces := min(size>>20+1, maxPieces)
	piece := make([]byte, pieceLen)
	var s Sampled
	var newest input.Time
	for i := range pieces + 1 {
		n, _ := r.ReadAt(piece, max(size-pieceLen, 0)/pieces*i+max(size-pieceLen, 0)%pieces) // an error is reported when the file is read
		s.Last = 0
		for _, t := range packetTimes(piece[:n], format) {
			if t < newest {
				s.Late = max(s.Late, input.Distance(newest, t))
			}
			newest = max(newest, t)
			s.Last = newest
		}
	}
	return s
}

// packetTimes returns the times of the first chain of records in b that is too long to be chance.
func packetTimes(b []byte, format sampler) []input.Time {
	const convincing = 4
	var times []input.Time
	for start := range b {
		times = times[:0]
		for rest := b[start:]; ; {
			t, length := format.timeAt(rest)
			if length == 0 || len(times) > 0 && input.Distance(t, times[0]) > input.LongestPause {
				break
			}
			times, rest = append(times, t), rest[length:]
		}
		if len(times) >= convincing {
			return times
		}
	}
	return nil
}

func (f *pcapFile) timeAt(b []byte) (input.Time, int) {
	if len(b) < f.headerLen {
		return 0, 0
	}
	seconds, fraction, captured, length := f.order.u32(b), f.order.u32(b[4:]), f.order.u32(b[8:]), f.order.u32(b[12:])
	within := time.Duration(fraction) * f.unit
	if captured == 0 || captured > length || length > f.limit || within >= time.Second || f.headerLen+int(captured) > len(b) {
		return 0, 0
	}
	return input.Time(seconds)*input.Time(time.Second) + input.Time(within), f.headerLen + int(captured)
}

func (f *pcapngFile) timeAt(b []byte) (input.Time, int) {
	const shortest = 32
	if len(b) < shortest || f.order.u32(b) != blockPacket {
		return 0, 0
	}
	length, id := f.order.u32(b[4:]), f.order.u32(b[8:])
	if length < shortest || length > uint32(len(b)) || f.order.u32(b[length-4:]) != length || id >= uint32(len(f.interfaces)) {
		return 0, 0
	}
	return f.interfaces[id].time(f.order.u32(b[12:]), f.order.u32(b[16:])), int(length)
}

// trailer says whether the last blocks of a file hold secrets, or count drops.
// Each block ends with its length, so they can be walked backwards.
func (f *pcapngFile) trailer(r io.ReaderAt, size int64) (secrets, drops bool) {
	const blocks, optionsAt = 64, 20
	read := func(offset, n int64) []byte {
		b := make([]byte, n)
		_, _ = r.ReadAt(b, offset) // zeros end the walk
		return b
	}
	for range blocks {
		length := int64(f.order.u32(read(size-4, 4)))
		if length < 12 || length > size {
			break
		}
		size -= length
		switch f.order.u32(read(size, 4)) {
		case blockSecrets:
			secrets = true
		case blockStatistics:
			drops = drops || length > optionsAt && f.totalDrops(read(size+optionsAt, min(length-optionsAt, 4<<10))) > 0
		}
	}
	return secrets, drops
}
