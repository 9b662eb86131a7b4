package overwrite

import (
	"encoding/binary"
	"hash/crc32"

	"github.com/gopacket/gopacket"

	"locsniff/capture"
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// mend computes a checksum afresh if a packet that it covers has changed. To adjust the old one would keep a trace of the old bytes.
func (d *Draft) mend(c capture.Checksum) {
	changed := false
	for _, e := range c.Covers {
		p := d.packet(e.Frame)
		if p == nil {
			return
		}
		changed = changed || p.Overwritten()
	}
	if !changed {
		return
	}
	var zero [4]byte
	d.write(c.Field, zero[:])
	var covered []byte
	for _, e := range c.Covers {
		covered = append(covered, d.packet(e.Frame).Written[e.Offset:][:e.Length]...)
	}
	d.write(c.Field, compute(c, covered))
}

func compute(c capture.Checksum, covered []byte) []byte {
	switch c.Algorithm {
	case capture.Castagnoli:
		return binary.LittleEndian.AppendUint32(nil, crc32.Checksum(covered, castagnoli))
	case capture.FrameCheck:
		return binary.LittleEndian.AppendUint32(nil, crc32.ChecksumIEEE(covered))
	}
	sum := gopacket.FoldChecksum(gopacket.ComputeChecksum(covered, c.Pseudo))
	if sum == 0 && c.Algorithm == capture.OptionalInternet {
		sum = 0xffff
	}
	return binary.BigEndian.AppendUint16(nil, sum)
}
