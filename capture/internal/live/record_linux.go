package live

import (
	"fmt"
	"io"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"locsniff/capture/internal/input"
)

// recorder writes packets as pcapng, with one interface block for each link type. A nil recorder discards.
type recorder struct {
	w       *pcapgo.NgWriter
	name    string
	ids     map[input.LinkType]int
	dropped uint64 // since the last packet
	err     error
}

func newRecorder(w io.Writer, name string, link input.LinkType) *recorder {
	if w == nil {
		return nil
	}
	r := &recorder{name: name, ids: map[input.LinkType]int{link: 0}}
	options := pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "locsniff"}}
	r.w, r.err = pcapgo.NewNgWriterInterface(w, r.describe(link), options)
	return r
}

func (r *recorder) describe(link input.LinkType) pcapgo.NgInterface {
	return pcapgo.NgInterface{Name: r.name, LinkType: layers.LinkType(link), TimestampResolution: 9}
}

func (r *recorder) packet(p *input.Packet) {
	if r == nil || r.err != nil {
		return
	}
	id, known := r.ids[p.Link]
	if !known {
		if id, r.err = r.w.AddInterface(r.describe(p.Link)); r.err != nil {
			return
		}
		r.ids[p.Link] = id
	}
	var options pcapgo.NgPacketOptions
	if r.dropped > 0 && id == 0 { // the statistics are those of interface 0
		options.DropCount = new(r.dropped)
		r.dropped = 0
	}
	info := gopacket.CaptureInfo{Timestamp: p.Time.UTC(), CaptureLength: len(p.Data), Length: max(p.Length, len(p.Data)), InterfaceIndex: id}
	r.err = r.w.WritePacketWithOptions(info, p.Data, options)
}

// drop notes drops for the next packet to carry, so that a later reading knows when they happened.
func (r *recorder) drop(count uint64) {
	if r != nil {
		r.dropped += count
	}
}

// flush returns the first error of any write.
func (r *recorder) flush() error {
	if r == nil {
		return nil
	}
	if r.err == nil {
		r.err = r.w.Flush()
	}
	if r.err != nil {
		return fmt.Errorf("writing the captured packets: %w", r.err)
	}
	return nil
}

func (r *recorder) finish(dropped uint64) error {
	if r != nil && r.err == nil {
		r.err = r.w.WriteInterfaceStats(0, pcapgo.NgInterfaceStatistics{
			LastUpdate: time.Now(), PacketsReceived: pcapgo.NgNoValue64, PacketsDropped: dropped,
		})
	}
	return r.flush()
}
