package sipparse

import "encoding/binary"

const wordSize = 8

// opening is how a header line usually begins, such as "From: ". It is compared as three words, which needs no call.
type opening struct {
	// The first two words are its first bytes, and the third is its last eight, where it has more than two words.
	words [3]uint64
	masks [2]uint64
	size  int
	name  HeaderName
	// next is another with the same openingsIndex.
	next *opening
}

// openingOf returns the one that a text begins with, or nil. A text that is very short may get nil all the same.
func openingOf(text []byte) *opening {
	if len(text) < 2*wordSize {
		return nil
	}
	first, second := binary.LittleEndian.Uint64(text), binary.LittleEndian.Uint64(text[wordSize:])
	for o := openings[openingsIndex(first)]; o != nil; o = o.next {
		if first&o.masks[0] == o.words[0] && second&o.masks[1] == o.words[1] &&
			(o.size <= 2*wordSize || o.size <= len(text) && binary.LittleEndian.Uint64(text[o.size-wordSize:]) == o.words[2]) {
			return o
		}
	}
	return nil
}

// openingsIndex scatters the first three bytes of a line, which the shortest opening has.
func openingsIndex(first uint64) uint8 {
	const goldenRatio = 0x9e3779 // in 24 bits
	return uint8(first * goldenRatio >> 16)
}

// openings leaves out what is longer than three words, which headerAt then finds the slow way.
var openings = func() (table [256]*opening) {
	for name, all := range spellings {
		for _, spelling := range all {
			if text := []byte(spelling + ": "); len(text) <= 3*wordSize {
				o := newOpening(text, HeaderName(name))
				last := &table[openingsIndex(o.words[0])]
				for *last != nil {
					last = &(*last).next
				}
				*last = o
			}
		}
	}
	return table
}()

func newOpening(text []byte, name HeaderName) *opening {
	o := &opening{size: len(text), name: name}
	for i, c := range text[:min(len(text), 2*wordSize)] {
		o.words[i/wordSize] |= uint64(c) << (i % wordSize * 8)
		o.masks[i/wordSize] |= 0xff << (i % wordSize * 8)
	}
	if len(text) > 2*wordSize {
		o.words[2] = binary.LittleEndian.Uint64(text[len(text)-wordSize:])
	}
	return o
}
