package udp

import (
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
)

// voiceStreams spares RTP the search for wrappers and tunnels, which would cost more than all the rest of its decoding.
// A stream is searched once for each run of packets of one length. That tells a wrapper which only starts
// as RTP does from voice: its messages don't have the length of its keep-alives.
type voiceStreams [1 << 15]uint32

const rtpHeaderLen = 12

func isRTP(b []byte) bool { return len(b) >= rtpHeaderLen && peek.IsRTP(b) }

// locate returns the slot of a packet's SSRC, and the mark of its SSRC and length, which is never 0.
func locate(b []byte) (slot uint16, mark uint32) {
	hash := packet.Mix(uint64(peek.U32(b[8:])))
	return uint16(hash >> 49), (uint32(hash>>16)+uint32(len(b)))<<1 | 1
}

// has says whether a packet like this one was searched in vain.
func (v *voiceStreams) has(b []byte) bool {
	if !isRTP(b) {
		return false
	}
	slot, mark := locate(b)
	return v[slot] == mark
}

func (v *voiceStreams) add(b []byte) {
	if isRTP(b) {
		slot, mark := locate(b)
		v[slot] = mark
	}
}
