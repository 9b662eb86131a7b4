package hep

import (
	"bytes"
	"errors"
	"io"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"

	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/peek"
	"locsniff/capture/internal/wire"
)

// Magic starts a packet of version 3.
const Magic = "HEP3"

const headerLen, chunkHeaderLen = 6, 6

// The generic chunks of sipcapture's specification.
const (
	chunkProtocol, chunkSrcIPv4, chunkDstIPv4, chunkSrcIPv6, chunkDstIPv6 = 2, 3, 4, 5, 6
	chunkSrcPort, chunkDstPort, chunkSeconds, chunkMicroseconds           = 7, 8, 9, 10
	chunkAgent, chunkPayload, chunkCompressed, lastGenericChunk           = 12, 15, 16, 0xff
)

func packetLen(b []byte) int { return max(int(peek.U16(b[4:])), headerLen) }

// parse reads one packet of version 3, of which the end may be cut.
func parse(b []byte, cut bool) (r record, err error) {
	var seconds, micros uint32
	for b = b[headerLen:]; len(b) >= chunkHeaderLen && err == nil; {
		length := int(peek.U16(b[4:]))
		if length < chunkHeaderLen || length > len(b) && !cut {
			return r, errors.New("a chunk has an impossible length")
		}
		// The vendor is in the upper half, so only the generic chunks match.
		kind, value := peek.U32(b), b[chunkHeaderLen:min(length, len(b))]
		b = b[chunkHeaderLen+len(value):]
		switch kind {
		case chunkProtocol:
			r.protocol = layer.Protocol(peek.Number(value))
		case chunkSrcIPv4, chunkSrcIPv6:
			r.src = value
		case chunkDstIPv4, chunkDstIPv6:
			r.dst = value
		case chunkSrcPort:
			r.srcPort = uint16(peek.Number(value))
		case chunkDstPort:
			r.dstPort = uint16(peek.Number(value))
		case chunkSeconds:
			seconds = peek.Number(value)
		case chunkMicroseconds:
			micros = peek.Number(value)
		case chunkAgent:
			r.agent = peek.Number(value)
		case chunkPayload:
			r.payload = value
		case chunkCompressed:
			r.payload, err = inflate(value)
		}
	}
	r.time = timeOf(seconds, micros)
	return r, err
}

func timeOf(seconds, micros uint32) time.Time {
	if seconds == 0 {
		return time.Time{}
	}
	return time.Unix(int64(seconds), int64(micros)*1000).UTC()
}

var errCompressed = errors.New("a compressed payload is damaged, or over the limit of 1 MiB")

// inflate undoes gzip, which HEP specifies, or zlib, which its agents send.
func inflate(b []byte) ([]byte, error) {
	r, err := zlib.NewReader(bytes.NewReader(b))
	if err != nil {
		r, err = gzip.NewReader(bytes.NewReader(b))
	}
	if err != nil {
		return nil, errCompressed
	}
	b, err = io.ReadAll(io.LimitReader(r, wire.MaxMessage+1))
	if err != nil || len(b) > wire.MaxMessage {
		return nil, errCompressed
	}
	return b, nil
}
