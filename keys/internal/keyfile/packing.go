package keyfile

import "strings"

// A store may have a million rows. Their keys and names lie in a few large blocks, which spares
// the garbage collector from visiting each.

// A Secret gives key octets. It reaches them through a function so that no fmt verb can print
// them, even from an unexported field, where a String method would be ignored.
type Secret struct {
	block    func() []byte
	from, to uint32
}

// NewSecret hides octets.
func NewSecret(octets []byte) Secret {
	return Secret{func() []byte { return octets }, 0, uint32(len(octets))}
}

// Exists is false for the zero Secret.
func (s Secret) Exists() bool { return s.block != nil }

// Octets returns the key, which is read-only.
func (s Secret) Octets() []byte { return s.block()[s.from:s.to:s.to] }

const blockSize = 64 << 10

// secrets makes Secrets that share blocks. The zero value is ready.
type secrets struct{ last Secret }

func (p *secrets) keep(octets []byte) Secret {
	if !p.last.Exists() || int(p.last.to)+len(octets) > blockSize {
		p.last = NewSecret(make([]byte, blockSize))
		p.last.to = 0
	}
	p.last.from, p.last.to = p.last.to, p.last.to+uint32(len(octets))
	copy(p.last.Octets(), octets)
	return p.last
}

// Texts makes strings that share blocks. The zero value is ready.
type Texts struct{ block strings.Builder }

// Join returns a copy of the parts as one string.
func (t *Texts) Join(parts ...string) string {
	const usualSize = 256
	if t.block.Cap()-t.block.Len() < usualSize {
		t.block.Reset()
		t.block.Grow(blockSize)
	}
	start := t.block.Len()
	for _, part := range parts {
		t.block.WriteString(part)
	}
	return t.block.String()[start:]
}
