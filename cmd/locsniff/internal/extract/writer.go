package extract

import (
	"cmp"
	"io"
	"strconv"
	"strings"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/dissect"
	"locsniff/internal/filekind"
)

// writer writes pcapng, with an interface for each tap and link type. After an error it writes nothing.
type writer struct {
	out        io.Writer
	section    pcapgo.NgSectionInfo
	file       *pcapgo.NgWriter // nil before the first packet
	interfaces map[tapLink]int
	packets    int
	err        error
}

type tapLink struct {
	tap  capture.Tap
	link uint16
}

func newWriter(out io.Writer, application, comment string) *writer {
	return &writer{out: out, section: pcapgo.NgSectionInfo{Application: application, Comment: asOption(comment)}, interfaces: map[tapLink]int{}}
}

// asOption makes text from a capture fit for a comment, whose length has 16 bits.
func asOption(text string) string {
	const longest = 8 << 10
	text = export.Clean(text)
	return strings.ToValidUTF8(text[:min(len(text), longest)], "")
}

func (w *writer) fail(err error) { w.err = cmp.Or(w.err, err) }

func (w *writer) write(p *capture.Packet, comments []string) {
	id := w.interfaceOf(tapLink{p.Tap, p.LinkType})
	if w.err != nil {
		return
	}
	for i := range comments {
		comments[i] = asOption(comments[i])
	}
	info := gopacket.CaptureInfo{Timestamp: p.Time, CaptureLength: len(p.Data), Length: max(p.Length, len(p.Data)), InterfaceIndex: id}
	w.fail(w.file.WritePacketWithOptions(info, p.Data, pcapgo.NgPacketOptions{Comments: comments}))
	w.packets++
}

func (w *writer) interfaceOf(key tapLink) int {
	id, known := w.interfaces[key]
	if known || w.err != nil {
		return id
	}
	described := pcapgo.NgInterface{
		Description: filekind.TapDescription + strconv.FormatUint(uint64(key.tap), 10), LinkType: layers.LinkType(key.link), TimestampResolution: 9,
	}
	if w.file == nil {
		w.file, w.err = pcapgo.NewNgWriterInterface(w.out, described, pcapgo.NgWriterOptions{SectionInfo: w.section})
	} else {
		id, w.err = w.file.AddInterface(described)
	}
	w.interfaces[key] = id
	return id
}

func (w *writer) close() error {
	if w.err == nil && w.file != nil {
		w.err = w.file.Flush()
	}
	return w.err
}

func join(names []dissect.Identity) string {
	texts := make([]string, len(names))
	for i, name := range names {
		texts[i] = string(name)
	}
	return strings.Join(texts, ", ")
}
