package evidence

import (
	"io"
	"strconv"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"locsniff/internal/filekind"
	"locsniff/internal/pdu"
)

// Interface is where a packet was seen. Each tap has its own clock.
type Interface struct {
	LinkType uint16
	Tap      uint32
}

// Writer writes one pcapng file. After each call, what it has written is a whole file.
type Writer struct {
	// Frames counts the packets so far.
	Frames int

	file *pcapgo.NgWriter
	ids  map[Interface]int
}

// NewWriter begins a file in memory: to must never fail.
func NewWriter(to io.Writer) *Writer {
	first := Interface{LinkType: pdu.LinkType}
	options := pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "locsniff monitor"}}
	file, _ := pcapgo.NewNgWriterInterface(to, describe(first), options)
	_ = file.Flush()
	return &Writer{file: file, ids: map[Interface]int{first: 0}}
}

func describe(i Interface) pcapgo.NgInterface {
	described := pcapgo.NgInterface{LinkType: layers.LinkType(i.LinkType), TimestampResolution: 9}
	if i.Tap > 0 {
		described.Description = filekind.TapDescription + strconv.FormatUint(uint64(i.Tap), 10)
	}
	return described
}

// Write adds a packet. Length is its size on the wire.
func (w *Writer) Write(on Interface, at time.Time, data []byte, length int) {
	id, known := w.ids[on]
	if !known {
		id, _ = w.file.AddInterface(describe(on))
		w.ids[on] = id
	}
	info := gopacket.CaptureInfo{Timestamp: at, CaptureLength: len(data), Length: max(length, len(data)), InterfaceIndex: id}
	_ = w.file.WritePacket(info, data)
	_ = w.file.Flush()
	w.Frames++
}
