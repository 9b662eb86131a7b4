package basemap

import (
	"iter"

	"github.com/paulmach/protoscan"
)

// field is one field of a protobuf message: a number in value, or a text, a message or a packed list in bytes.
type field struct {
	number int
	value  uint64
	bytes  []byte
}

// fields yields the fields of a message. It stops as soon as *failure is set, by damage or by the caller.
func fields(message []byte, failure *error) iter.Seq[field] {
	return func(yield func(field) bool) {
		m := protoscan.New(message)
		for *failure == nil && m.Next() {
			f, err := field{number: m.FieldNumber()}, errDamaged // PBF has no other wire types
			switch m.WireType() {
			case protoscan.WireTypeVarint:
				f.value, err = m.Varint64()
			case protoscan.WireTypeLengthDelimited:
				f.bytes, err = m.MessageData()
			}
			if err != nil {
				*failure = errDamaged
			} else if !yield(f) {
				return
			}
		}
		if m.Err() != nil {
			*failure = errDamaged
		}
	}
}

// packed reads a packed list of numbers, one at a time. Reading past its end sets *failure.
type packed struct {
	scanner *protoscan.Message
	failure *error
	sum     int64
}

func newPacked(list []byte, failure *error) *packed {
	return &packed{scanner: protoscan.New(list), failure: failure}
}

func (p *packed) more() bool { return *p.failure == nil && p.scanner.Index < len(p.scanner.Data) }

func (p *packed) next() uint64 {
	value, err := p.scanner.Varint64()
	if err != nil {
		*p.failure = errDamaged
	}
	return value
}

// nextSum reads a list of signed numbers in which each is written as its difference from the one before.
func (p *packed) nextSum() int64 {
	p.sum += signed(p.next())
	return p.sum
}

// signed undoes protobuf's ZigZag coding.
func signed(value uint64) int64 { return int64(value>>1) ^ -int64(value&1) }
