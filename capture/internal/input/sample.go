package input

import (
	"io"
	"time"
)

// sampler is a format whose records can be found from any offset.
type sampler interface {
	// timeAt returns the time of the packet that b begins with, and its record's length. It is 0 if b begins with none.
	timeAt(b []byte) (t Time, length int)
}

// sampled is what a few pieces of a large file show.
type sampled struct {
	late time.Duration
	last Time // of the file's last packets, or 0
}

// sample looks at evenly spread pieces of a file. That finds joined files without the cost of reading all of it.
func sample(r io.ReaderAt, size int64, format sampler) sampled {
	const pieceLen, maxPieces = 16 << 10, 64
	pieces := min(size>>20+1, maxPieces)
	piece := make([]byte, pieceLen)
	var s sampled
	var newest Time
	for i := range pieces + 1 {
		n, _ := r.ReadAt(piece, max(size-pieceLen, 0)/pieces*i+max(size-pieceLen, 0)%pieces) // an error is reported when the file is read
		s.last = 0
		for _, t := range packetTimes(piece[:n], format) {
			if t < newest {
				s.late = max(s.late, distance(newest, t))
			}
			newest = max(newest, t)
			s.last = newest
		}
	}
	return s
}

// packetTimes returns the times of the first chain of records in b that is too long to be chance.
func packetTimes(b []byte, format sampler) []Time {
	const convincing = 4
	var times []Time
	for start := range b {
		times = times[:0]
		for rest := b[start:]; ; {
			t, length := format.timeAt(rest)
			if length == 0 || len(times) > 0 && distance(t, times[0]) > longestPause {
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

func (f *pcapFile) timeAt(b []byte) (Time, int) {
	if len(b) < f.headerLen {
		return 0, 0
	}
	seconds, fraction, captured, length := f.order.u32(b), f.order.u32(b[4:]), f.order.u32(b[8:]), f.order.u32(b[12:])
	within := time.Duration(fraction) * f.unit
	if captured == 0 || captured > length || length > f.limit || within >= time.Second || f.headerLen+int(captured) > len(b) {
		return 0, 0
	}
	return Time(seconds)*Time(time.Second) + Time(within), f.headerLen + int(captured)
}

func (f *pcapngFile) timeAt(b []byte) (Time, int) {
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
