package e2e

import (
	"bufio"
	"bytes"
	"compress/flate"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

const mebibyte = 1 << 20

// metered gives "timeline" what feed writes, through a pipe, and checks its peak memory.
func metered(t *testing.T, limit int, feed func(io.Writer)) *process {
	t.Helper()
	self, err := os.Executable()
	must(t, err)
	f := newFolder(t)
	p := f.program(self, executable(), "timeline", "--memory", "256M", "-f", "csv", "-").withEnv(meterVariable + "=" + f.path("peak"))
	pipe, err := p.StdinPipe()
	must(t, err)
	p.start()
	buffered := bufio.NewWriterSize(unheeded{pipe}, 64<<10)
	feed(buffered)
	must(t, buffered.Flush())
	pipe.Close()
	p.wantExit(0)
	peak, err := strconv.Atoi(f.read("peak"))
	must(t, err)
	t.Logf("peak memory %d MiB", peak/mebibyte)
	if peak < mebibyte || peak > limit {
		t.Errorf("peak memory is %d MiB, want from 1 to %d", peak/mebibyte, limit/mebibyte)
	}
	return p
}

// unheeded ignores a reader that has gone, whose exit status and messages say more than the broken pipe does.
type unheeded struct{ io.Writer }

func (w unheeded) Write(b []byte) (int, error) {
	_, _ = w.Writer.Write(b)
	return len(b), nil
}

// wantAnomalies requires these anomalies and no others, each with a hint.
func (p *process) wantAnomalies(names ...string) *process {
	p.t.Helper()
	for _, name := range names {
		p.wantStderr("locsniff: " + name + ": ")
	}
	if strings.Count(p.stderr.String(), "\nhint: ") != len(names) {
		p.t.Errorf("want only %v, with a hint each, from %s", names, p.describe())
	}
	return p
}

// gzipped compresses a body followed by runs of white space (RFC 1952). It deflates
// one run and repeats the blocks, since deflating 512 MiB takes seconds.
func gzipped(t *testing.T, m message, runs, runLength int) message {
	blocks := func(data []byte) string {
		var packed strings.Builder
		w, err := flate.NewWriter(&packed, flate.DefaultCompression)
		must(t, err)
		_, err = w.Write(data)
		must(t, errors.Join(err, w.Flush()))
		return packed.String()
	}
	body, run := []byte(m.body.data), bytes.Repeat([]byte{' '}, runLength)
	checksum := crc32.ChecksumIEEE(body)
	for range runs {
		checksum = crc32.Update(checksum, crc32.IEEETable, run)
	}
	const header, lastBlock = "\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\xff", "\x03\x00"
	trailer := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, checksum), uint32(len(body)+runs*runLength))
	m.headers = []string{"Content-Encoding: gzip"}
	m.body.data = header + blocks(body) + strings.Repeat(blocks(run), runs) + lastBlock + string(trailer)
	return m
}

// extended puts markup at the end of a report, two levels down.
func extended(m message, markup string) message {
	m.body.data = strings.Replace(m.body.data, "</Report>", markup+"</Report>", 1)
	return m
}

func nested(depth int) string { return strings.Repeat("<a>", depth) + strings.Repeat("</a>", depth) }

func inMultiparts(m message, depth int) message {
	for level := range depth {
		m.body = multipart(fmt.Sprintf("level%dx", level), m.body)
	}
	return m
}

func withDTD(m message, declarations, reference string) message {
	m.body.data = strings.Replace(m.body.data, "?>", "?><!DOCTYPE location-info ["+declarations+"]>", 1)
	return extended(m, "<TriggerId>"+reference+"</TriggerId>")
}

// between sends each message on one connection, with a sound report before and after it, and returns their rows.
func between(c *tap, messages ...message) []row {
	connection := c.connect(toServer(client4(1)))
	sound := clearHandset("alice").series(100, len(messages)+1)
	for i, fix := range sound {
		c.stream(connection, fix.message().request())
		if i < len(messages) {
			c.stream(connection, messages[i].request())
		}
	}
	return rowsOf(sound...)
}

func TestBodiesOverALimitAreRefusedByName(t *testing.T) {
	t.Parallel()
	report := func(n int) message { return clearHandset("alice").fix(n).message() }
	bomb := gzipped(t, report(1), 512, mebibyte)
	huge := extended(report(2), strings.Repeat(" ", 16*mebibyte))
	// With their end tags, 200,000 elements make a message that is too large to reach the XML parser.
	deep, deepAndClosed := extended(report(3), strings.Repeat("<a>", 200000)), extended(report(4), nested(200000))
	laughs := `<!ENTITY e0 "ha">`
	for i := range 12 {
		laughs += fmt.Sprintf(`<!ENTITY e%d "%s">`, i+1, strings.Repeat(fmt.Sprintf("&e%d;", i), 10))
	}
	local := newFolder(t)
	local.write("entity.txt", "from-a-file")

	for name, c := range map[string]struct {
		messages  []message
		anomalies []string
	}{
		"gzip to 512 MiB":         {[]message{bomb}, []string{"body-too-large"}},
		"message of 16 MiB":       {[]message{huge}, []string{"sip-too-large"}},
		"200,000 open elements":   {[]message{deep}, []string{"xml-too-deep"}},
		"200,000 closed elements": {[]message{deepAndClosed}, []string{"sip-too-large"}},
		"all of those":            {[]message{bomb, huge, deep, deepAndClosed}, []string{"body-too-large", "sip-too-large", "xml-too-deep"}},
		"65 XML levels":           {[]message{extended(report(1), nested(63))}, []string{"xml-too-deep"}},
		"9 MIME levels":           {[]message{inMultiparts(report(1), 9)}, []string{"mime-too-deep"}},
		"2,000 MIME levels":       {[]message{inMultiparts(report(1), 2000)}, []string{"mime-too-deep"}},
		"entities that multiply":  {[]message{withDTD(report(1), laughs, "&e12;")}, []string{"xml-dtd"}},
		"external entity":         {[]message{withDTD(report(1), `<!ENTITY e SYSTEM "file://`+local.path("entity.txt")+`">`, "&e;")}, []string{"xml-dtd"}},
	} {
		t.Run(name, func(t *testing.T) {
			var want []row
			p := metered(t, 200*mebibyte, func(w io.Writer) { want = between(newTap(t, w), c.messages...) })
			wantRows(t, p.wantAnomalies(c.anomalies...).rows(), want)
		})
	}
}

func TestBodiesAtALimitAreRead(t *testing.T) {
	t.Parallel()
	fixes := clearHandset("alice").series(0, 4)
	large := extended(fixes[0].message(), strings.Repeat(" ", mebibyte-2000))
	var want []row
	p := metered(t, 200*mebibyte, func(w io.Writer) {
		want = between(newTap(t, w), large, gzipped(t, fixes[1].message(), 4, mebibyte/4-500),
			extended(fixes[2].message(), nested(62)), inMultiparts(fixes[3].message(), 8))
	})
	wantRows(t, p.wantQuiet().rows(), append(want, rowsOf(fixes...)...))
}

func TestTunnelNesting(t *testing.T) {
	t.Parallel()
	fixes := clearHandset("alice").series(0, 4)
	p := metered(t, 200*mebibyte, func(w io.Writer) {
		c := newTap(t, w)
		for i, depth := range []int{8, 9, 3000, 0} {
			d := toServer(client4(1)).udp(fixes[i].message().request())
			for range depth {
				d = toServer(client4(2)).carry(layers.IPProtocolIPv4, d.whole())
			}
			c.send(d)
		}
	})
	wantRows(t, p.wantAnomalies("tunnel-depth").wantStderr("2 times").rows(), rowsOf(fixes[0], fixes[3]))
}

func TestFloodsAreBoundedAndSpareAConnectionInUse(t *testing.T) {
	t.Parallel()
	stray := clearHandset("stray").fix(0).message().request()
	for name, packet := range map[string][]byte{
		"half-open connections": toServer(client4(0)).syn(false).whole(),
		"first fragments":       toServer(client4(0)).udp(stray).fragment(1, 0, 256),
		"late fragments":        toServer(client4(0)).udp(strings.Repeat(stray, 60)).fragment(1, 40000, 40064),
	} {
		t.Run(name, func(t *testing.T) {
			fixes := clearHandset("alice").series(0, 3)
			// The limit is the run's --memory.
			p := metered(t, 256*mebibyte, func(w io.Writer) {
				tap := newTap(t, w)
				tap.step = time.Microsecond // too fast for anything to time out
				connection, straddling := tap.connect(toServer(client4(1))), fixes[1].message().request()
				tap.stream(connection, fixes[0].message().request()+straddling[:300])
				for n := range 1_000_000 {
					const sourceAddress = 12
					copy(packet[sourceAddress:], client4(1000+n).AsSlice())
					tap.packet(packet)
				}
				tap.stream(connection, straddling[300:])
				tap.stream(tap.connect(toServer(client4(2))), fixes[2].message().request())
			})
			wantRows(t, p.wantStderr("locsniff: reassembly-limit: ").rows(), rowsOf(fixes...))
		})
	}
}

func TestARecordThatClaims4GB(t *testing.T) {
	t.Parallel()
	fix := clearHandset("alice").fix(0)
	claim := []byte{0xf0, 0xff, 0xff, 0xff} // pcapgo writes little-endian files
	pcap := []byte(record(t, reports(fix)))
	const snapLength = 16
	unbounded := slices.Concat(pcap[:snapLength], claim, pcap[snapLength+4:])

	var pcapng bytes.Buffer
	w, err := pcapgo.NewNgWriter(&pcapng, layers.LinkTypeRaw)
	must(t, err)
	packet := toServer(client4(1)).udp(fix.message().request()).whole()
	must(t, w.WritePacket(gopacket.CaptureInfo{Timestamp: epoch, CaptureLength: len(packet), Length: len(packet)}, packet))
	must(t, w.Flush())

	header := slices.Concat(pcap[24:32], claim, claim)
	for name, c := range map[string]struct{ sound, header []byte }{
		"pcap":                        {pcap, header},
		"pcap with a snap length too": {unbounded, header},
		"pcapng":                      {pcapng.Bytes(), slices.Concat([]byte{6, 0, 0, 0}, claim, make([]byte, 12), claim, claim)},
	} {
		t.Run(name, func(t *testing.T) {
			p := metered(t, 100*mebibyte, func(w io.Writer) {
				_, err := w.Write(slices.Concat(c.sound, c.header))
				must(t, err)
				filler := make([]byte, mebibyte)
				for range 300 { // more than the limit, in case the reader waits for the record's end
					_, err = w.Write(filler)
					must(t, err)
				}
			})
			wantRows(t, p.wantAnomalies("file-corrupt").wantStderr(fmt.Sprint(len(c.sound))).rows(), rowsOf(fix))
		})
	}
}
