package input

import (
	"bytes"
	"errors"
	"io"
	"strconv"
	"testing"
)

// scouted reads a file, and returns what Soon gave at each packet: the time in the packet that it saw, or -1.
func scouted(t *testing.T, content []byte) (seen []float64) {
	f := &file{}
	must(t, f.read(&buffer{src: bytes.NewReader(content), data: make([]byte, 4<<10)}, &Config{}, &keyLogs{}))
	for err := f.advance(); !errors.Is(err, io.EOF); err = f.advance() {
		must(t, err)
		text, _, _ := bytes.Cut(f.packet.Soon(), []byte(" "))
		seconds, err := strconv.ParseFloat(string(text), 64)
		if err != nil {
			seconds = -1
		}
		seen = append(seen, seconds)
	}
	return seen
}

func TestSoonShowsMostPacketsAheadOfTheirTurn(t *testing.T) {
	const packets = 1000
	ng := newNgFile(t, 1).packets(0, 8, every(1, 0, packets))
	must(t, ng.Flush())
	for name, content := range map[string][]byte{"pcap": pcapOf(t, 8, every(1, 0, packets)), "pcapng": ng.content.Bytes()} {
		seen, ahead := scouted(t, content), 0
		for turn, packet := range seen {
			if packet == float64(turn+scoutLead) {
				ahead++
			}
		}
		if len(seen) != packets || ahead < packets*3/4 { // not across the end of the buffer
			t.Errorf("%s: %d of %d packets were seen %d turns ahead", name, ahead, len(seen), scoutLead)
		}
	}
}

func FuzzScout(f *testing.F) {
	f.Add(pcap(f, every(1, 0, 20))[24:])
	f.Fuzz(func(t *testing.T, records []byte) {
		b := &buffer{data: records, end: len(records)}
		for _, format := range []scout{&pcapFile{buf: b, headerLen: 16}, &pcapngFile{buf: b}} {
			for b.scouted = 0; b.pos < b.end; b.pos += 16 {
				(&Packet{scout: format}).Soon()
				if b.scouted > b.end {
					t.Fatalf("it has looked at %d bytes of %d", b.scouted, b.end)
				}
			}
			b.pos = 0
		}
	})
}
