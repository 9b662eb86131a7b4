package tunnel

import (
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/peek"
)

// These protocols run over IP, and over UDP with no header in between.

// isMPLS is RFC 7510. Only RTP can be told from it.
func isMPLS(_ *packet.Cursor, b []byte) bool { return !peek.IsRTP(b) }

// isESP tells RFC 3948 from IKE, which starts with zeros, and from such media as can be told: ESP ends on a multiple of 4.
func isESP(c *packet.Cursor, b []byte) bool {
	return peek.U32(b) != 0 && (!peek.IsRTP(b) || (len(b)+c.Cut)%4 == 0 && !c.Handler.Wants(b))
}

// isSCTP is RFC 6951. It checks the length of the first chunk, and that it is one that may come before DATA.
func isSCTP(c *packet.Cursor, b []byte) bool {
	const lastCommonChunk, chunkInterleaved = 15, 64
	if len(b) < 16 {
		return c.Cut > 0
	}
	size, length := len(b)+c.Cut, int(peek.U16(b[14:]))
	return size%4 == 0 && length >= 4 && 12+length <= size && (b[12] <= lastCommonChunk || b[12] == chunkInterleaved)
}
