package overwrite

// Arena holds the bytes of some packets and their sheets, in memory that can be used again. The zero value is ready.
type Arena struct {
	blocks [][]byte
	// used counts the blocks that are handed out, and free is what remains of the last of them.
	used int
	free []byte
}

// Reset takes back everything that was handed out.
func (a *Arena) Reset() { a.used, a.free = 0, nil }

// Clone returns a copy that lasts until Reset.
func (a *Arena) Clone(b []byte) []byte { return append(a.room(len(b))[:0], b...) }

// filled returns n bytes of one value.
func (a *Arena) filled(n int, value byte) []byte {
	b := a.room(n)
	for done := copy(b, []byte{value}); done < n; done *= 2 {
		copy(b[done:], b[:done])
	}
	return b
}

// room returns n bytes that still hold what they did before, so all must be written.
func (a *Arena) room(n int) []byte {
	const blockSize = 4 << 20
	if n > blockSize {
		return make([]byte, n)
	}
	if n > len(a.free) {
		if a.used == len(a.blocks) {
			a.blocks = append(a.blocks, make([]byte, blockSize))
		}
		a.free = a.blocks[a.used]
		a.used++
	}
	b := a.free[:n:n]
	a.free = a.free[n:]
	return b
}
