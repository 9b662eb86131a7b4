package overwrite

import (
	"bytes"
	"encoding/binary"
)

// The layout of HEP version 3, from sipcapture's specification.
const (
	hepMagic                              = "HEP3"
	hepHeaderLen, chunkHeaderLen          = 6, 6
	chunkSourceIPv4, chunkDestinationPort = 3, 8
	chunkPassword, chunkPayload           = 14, 15
)

// hepChunk is a chunk's type, and where its value lies on the sheet.
type hepChunk struct {
	kind     uint32
	from, to int
}

// hepRecords returns a sheet for each flow that the records relay. It keeps their framing, addresses and times, but not the
// agent's password or anything of a vendor's.
func hepRecords(s *sheet) (inner []*sheet) {
	byFlow := map[string]*sheet{}
	for at := 0; ; {
		next := bytes.Index(s.data[at:], []byte(hepMagic))
		if next < 0 {
			return inner
		}
		at += next
		chunks := hepChunks(s.data, at)
		if chunks == nil {
			at++
			continue
		}
		s.restore(at, at+hepHeaderLen)
		flow, payload := keepChunkHeaders(s, chunks)
		if byFlow[flow] == nil {
			byFlow[flow] = &sheet{}
			inner = append(inner, byFlow[flow])
		}
		byFlow[flow].addPiece(s, payload)
		at = chunks[len(chunks)-1].to
	}
}

func keepChunkHeaders(s *sheet, chunks []hepChunk) (flow string, payload piece) {
	for _, c := range chunks {
		s.restore(c.from-chunkHeaderLen, c.from)
		if c.kind < chunkPassword {
			s.restore(c.from, c.to)
		}
		if chunkSourceIPv4 <= c.kind && c.kind <= chunkDestinationPort {
			flow += string(s.data[c.from:c.to])
		}
		if c.kind == chunkPayload {
			payload = piece{offset: c.from, length: c.to - c.from}
		}
	}
	return flow, payload
}

// hepChunks returns nil unless a whole record, with sound chunks, starts at an offset.
func hepChunks(b []byte, at int) (chunks []hepChunk) {
	if at+hepHeaderLen > len(b) {
		return nil
	}
	end := at + int(binary.BigEndian.Uint16(b[at+len(hepMagic):]))
	if end > len(b) {
		return nil
	}
	for at += hepHeaderLen; at+chunkHeaderLen <= end; {
		to := at + int(binary.BigEndian.Uint16(b[at+4:]))
		if to < at+chunkHeaderLen || to > end {
			return nil
		}
		chunks = append(chunks, hepChunk{binary.BigEndian.Uint32(b[at:]), at + chunkHeaderLen, to})
		at = to
	}
	return chunks
}
