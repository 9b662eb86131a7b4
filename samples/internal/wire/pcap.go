package wire

import (
	"bufio"
	"io"

	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// SnapLength is tcpdump's default, which cuts no frame.
const SnapLength = 262144

// Pcap is a Sink that writes a pcap file. Flush it at the end.
type Pcap struct {
	*pcapgo.Writer
	buffer *bufio.Writer
}

// NewPcap starts a file.
func NewPcap(w io.Writer) *Pcap {
	buffer := bufio.NewWriterSize(w, 1<<18)
	p := &Pcap{pcapgo.NewWriter(buffer), buffer}
	_ = p.WriteFileHeader(SnapLength, layers.LinkTypeEthernet) // it only fills the empty buffer
	return p
}

// Flush writes what is buffered.
func (p *Pcap) Flush() error { return p.buffer.Flush() }
