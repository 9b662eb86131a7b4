// Package survey notes where in a packet's bytes its headers, payloads and checksums lie, so that a payload can be overwritten
// in place. It follows the decoders from the side: a header is whatever lies between the start of one layer and that of the next.
package survey

import "locsniff/capture/internal/wire"

// Extent is a range of the bytes of one packet.
type Extent struct {
	Frame          wire.Frame
	Offset, Length int
	// Sealed stands for decrypted bytes, which no packet holds as they are.
	Sealed bool
}

// Place is where a series of bytes lies. It has several extents where they came in IP fragments.
type Place []Extent

// appendSlice adds the place of the bytes from one offset up to another.
func (p Place) appendSlice(part Place, from, to int) Place {
	for _, e := range p {
		if start, end := max(from, 0), min(to, e.Length); start < end {
			part = append(part, Extent{e.Frame, e.Offset + start, end - start, e.Sealed})
		}
		from, to = from-e.Length, to-e.Length
	}
	return part
}

func (p Place) length() (n int) {
	for _, e := range p {
		n += e.Length
	}
	return n
}

// Layout is what one packet, and any datagram that it completes, was found to consist of.
type Layout struct {
	// Headers are those of every layer below the payloads, with ESP's trailer and ciphertext.
	Headers Place
	Parcels []Parcel
	// Checksums are listed from the outside in.
	Checksums []Checksum
}

// Order says how a parcel follows the others of its flow.
type Order uint8

// The orders.
const (
	Alone      Order = iota // a datagram
	BySequence              // TCP
	ByChunk                 // SCTP
	ByArrival               // the pieces of a connection that HEP or an exported PDU relays
)

// Parcel is the payload of a datagram, a segment or a chunk.
type Parcel struct {
	Flow  wire.Flow
	Order Order
	// Sequence is TCP's sequence number or SCTP's TSN.
	Sequence uint32
	// Opens is set for a SYN.
	Opens bool
	// Data that lies in the packet itself is a slice of that, and lives no longer.
	Data  []byte
	Place Place
}

// Algorithm is a way to compute a checksum.
type Algorithm uint8

// The algorithms.
const (
	Internet         Algorithm = iota // RFC 1071
	OptionalInternet                  // the same, where 0 means that there is none (RFC 768)
	Castagnoli                        // RFC 9260 appendix A
	FrameCheck                        // IEEE 802's CRC-32, which follows what it covers
)

// Checksum is a field that must be mended when a byte that it covers changes.
type Checksum struct {
	Algorithm     Algorithm
	Field, Covers Place
	// Pseudo is the sum of the pseudo-header's 16-bit words.
	Pseudo uint32
}
