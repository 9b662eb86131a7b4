package sipparse

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"locsniff/capture"
	"locsniff/internal/anomaly"
	"locsniff/internal/test/mctest"
)

// wire feeds a Splitter and keeps what it finds.
type wire struct {
	Splitter
	stream   capture.Stream
	messages []string
	frames   []int
	frame    int
	losses   int
}

func newWire() *wire {
	w := &wire{}
	w.Splitter = Splitter{Anomalies: &anomaly.Log{}, Lost: func(capture.Loss) { w.losses++ }, Found: func(p *capture.Payload) {
		w.messages, w.frames = append(w.messages, string(p.Data)), append(w.frames, p.Frame.Number)
	}}
	w.stream = w.NewStream(capture.Flow{})
	return w
}

func (w *wire) payload(data string) *capture.Payload {
	w.frame++
	end := netip.AddrPortFrom(netip.IPv6Loopback(), 40000)
	return &capture.Payload{Frame: capture.Frame{Number: w.frame}, Flow: capture.Flow{Src: end, Dst: end}, Data: []byte(data)}
}

const gap = "<gap>"

func (w *wire) send(segments ...string) *wire {
	for _, s := range segments {
		if s == gap {
			w.stream.Gap(capture.Loss{})
			continue
		}
		p := w.payload(s)
		w.stream.Data(p)
		clear(p.Data) // the capture reuses it
	}
	w.stream.Close()
	w.Close()
	return w
}

func (w *wire) anomalies() string {
	var names []string
	for _, e := range w.Anomalies.Entries() {
		names = append(names, e.Kind.Name)
	}
	return strings.Join(names, " ")
}

func chunk(transaction, byteRange, content string, flag byte) string {
	return fmt.Sprintf("MSRP %s SEND\r\nTo-Path: msrp://b/1;tcp\r\nFrom-Path: msrp://a/1;tcp\r\nMessage-ID: m1\r\nByte-Range: %s\r\n"+
		"Content-Type: a/b\r\n\r\n%s\r\n-------%[1]s%[4]c\r\n", transaction, byteRange, content, flag)
}

var (
	first  = request(mctest.Body{Type: "a/b", Content: "<one>1</one>"}).String()
	second = request().Answer(200).String()
	quoter = request(mctest.Body{Type: "message/sip", Content: first}).String()
)

func TestAnySegmentationGivesTheSameMessages(t *testing.T) {
	wordy := request(mctest.Body{Type: "a/b", Content: `<word key="v">some more words</word>tail`}).String()
	samples := []string{first, second, quoter, wordy, strings.ReplaceAll(second, "\r\n", "\n")}
	mctest.Check(t, func(t *rapid.T) {
		want := rapid.SliceOfN(rapid.SampledFrom(samples), 1, 6).Draw(t, "messages")
		text := rapid.SampledFrom([]string{"", "ength: 5\r\n\r\n</x>", "\x00\x01", `word key="v"></word>`, "tail"}).Draw(t, "joined")
		for _, m := range want {
			text += m + rapid.SampledFrom([]string{"", "\r\n", "\r\n\r\n"}).Draw(t, "keep-alive")
		}
		var segments []string
		for largest := rapid.SampledFrom([]int{1, 7, 500}).Draw(t, "largest"); text != ""; {
			n := min(len(text), rapid.IntRange(1, largest).Draw(t, "size"))
			segments, text = append(segments, text[:n]), text[n:]
		}
		if got := newWire().send(segments...).messages; !slices.Equal(got, want) {
			t.Fatalf("got %q, want %q", got, want)
		}
	})
}

func TestRoughStreams(t *testing.T) {
	head, _, _ := strings.Cut(first, "<one>")
	withLength := func(n string) string { return strings.Replace(first, "Length: 12", "Length: "+n, 1) }
	unsized := strings.Replace(first, "Content-Length: 12\r\n", "", 1)
	huge, _, _ := strings.Cut(withLength("16000000"), "<one>")
	for name, c := range map[string]struct {
		segments, want []string
		anomalies      string
	}{
		"joined":              {[]string{first[200:] + first}, []string{first}, "stream-joined"},
		"seam in a body":      {[]string{head + "<", "one x>1</o>" + first}, []string{head + "<one x>1</o>", first}, ""},
		"gap in a body":       {[]string{head + "<on", gap, "one>" + second}, []string{head + "<on", second}, "stream-gap"},
		"gap between":         {[]string{first, gap, second}, []string{first, second}, "stream-gap"},
		"no empty line":       {[]string{strings.Replace(first, "\r\n\r\n", "\r\n \r\n", 1), first}, []string{strings.Replace(first, "\r\n\r\n", "\r\n \r\n", 1), first}, "sip-cut"},
		"a download":          {[]string{"HTTP/1.1 200 OK\r\nContent-Type: a/b\r\n\r\n", first}, nil, "sip-in-unknown-wrapper"},
		"ends in the headers": {[]string{first[:120], first}, []string{first[:120], first}, "sip-cut"},
		"gap first":           {[]string{gap, second}, []string{second}, "stream-gap"},
		"ends in a body":      {[]string{head}, []string{head}, "sip-cut"},
		"length too large":    {[]string{withLength("5000"), second}, []string{withLength("5000"), second}, "sip-cut"},
		"length too small":    {[]string{withLength("10"), second}, []string{strings.TrimSuffix(withLength("10"), "e>"), second}, "stream-garbage"},
		"no length":           {[]string{unsized, second}, []string{unsized, second}, "sip-no-length"},
		"over the limit":      {[]string{huge, strings.Repeat("x", 3<<20), first}, []string{huge, first}, "sip-too-large"},
		"quoted at a seam":    {[]string{strings.TrimSuffix(quoter, first), first}, []string{quoter}, ""},
		"other traffic":       {[]string{"GET / HTTP/1.1\r\nHost: x\r\n\r\n", gap, "\x16\x03\x01"}, nil, ""},
		"MSRP over a limit":   {[]string{chunk("t1", "1-*/*", strings.Repeat("x", 2<<20), '$'), first}, []string{first}, "sip-too-large"},
	} {
		if w := newWire().send(c.segments...); !slices.Equal(w.messages, c.want) || w.anomalies() != c.anomalies {
			t.Errorf("%s: got %.400q with %q, want %q with %q", name, w.messages, w.anomalies(), c.want, c.anomalies)
		}
	}
	if w := newWire().send(unsized, second); !slices.Equal(w.frames, []int{1, 2}) {
		t.Errorf("a message with no length is stamped with the frames %v", w.frames)
	}
}

func TestEndlessHeadersAreRefused(t *testing.T) {
	w := newWire()
	w.stream.Data(w.payload("MESSAGE sip:a SIP/2.0\r\n"))
	for range 3000 {
		if held := w.stream.Data(w.payload(strings.Repeat("X: y\r\n", 200))); held > 2*maxMessage {
			t.Fatalf("%d bytes are held", held)
		}
	}
	if w.send(second); w.anomalies() != "sip-too-large" || w.messages[len(w.messages)-1] != second {
		t.Errorf("got %d messages with %q", len(w.messages), w.anomalies())
	}
}

func TestDatagrams(t *testing.T) {
	for name, c := range map[string]struct {
		data      string
		snapped   bool
		want      []string
		anomalies string
	}{
		"two in one":    {first + second, false, []string{first, second}, ""},
		"keep-alive":    {"\r\n\r\n\r\n\r\n", false, nil, ""},
		"padded":        {"\r\n" + first + "\x00\r\n", false, []string{first}, ""},
		"trailing":      {first + "junk", false, []string{first}, "sip-trailing-bytes"},
		"short":         {first[:len(first)-3], false, []string{first[:len(first)-3]}, "sip-cut"},
		"snapped":       {first[:60], true, []string{first[:60]}, "sip-snapped"},
		"very short":    {first[:12], true, nil, "sip-snapped"},
		"other methods": {"BENOTIFY sip:a SIP/2.0\r\nl: 0\r\n\r\nX.1 sip:a SIP/2.0\r\n\r\n", false, []string{"BENOTIFY sip:a SIP/2.0\r\nl: 0\r\n\r\n", "X.1 sip:a SIP/2.0\r\n\r\n"}, ""},
		"marked":        {"\xef\xbb\xbf" + first, false, []string{first}, ""},
		"junk first":    {"<13> " + first, false, nil, "sip-in-unknown-wrapper sip-no-start-line"},
		"like SigComp":  {"\xfa\x01" + first, false, nil, "sip-in-unknown-wrapper"},
		"bare CR":       {strings.ReplaceAll(first, "\r\n", "\r"), false, nil, "sip-no-start-line"},
		"SSDP":          {"NOTIFY * HTTP/1.1\r\n\r\n", false, nil, ""},
		"SigComp":       {"\xf8\x0a\x81\x00\x01\x02\x03\x04", false, nil, "sigcomp"},
		"unsized end":   {"OPTIONS sip:a SIP/2.0\r\nl: 0\r\n", false, []string{"OPTIONS sip:a SIP/2.0\r\nl: 0\r\n"}, ""},
	} {
		w := newWire()
		p := w.payload(c.data)
		if p.Snapped = c.snapped; w.Wants(p.Data) {
			w.Datagram(p)
		}
		if w.Close(); !slices.Equal(w.messages, c.want) || w.anomalies() != c.anomalies {
			t.Errorf("%s: got %q with %q, want %q with %q", name, w.messages, w.anomalies(), c.want, c.anomalies)
		}
	}
}

func TestSigCompIsNamedOnlyWhereLikely(t *testing.T) {
	for port, want := range map[uint16]string{5060: "sigcomp", 443: ""} {
		w := newWire()
		p := w.payload("\xf9\x0a\x81\x00\x01\x02\x03\x04")
		p.Flow.Dst = netip.AddrPortFrom(netip.IPv6Loopback(), port)
		w.Datagram(p)
		if w.send(first); w.anomalies() != want {
			t.Errorf("port %d: got %q, want %q", port, w.anomalies(), want)
		}
	}
}

func TestMSRP(t *testing.T) {
	const bind = "MSRP t0 SEND\r\nTo-Path: msrp://b/1;tcp\r\nMessage-ID: m0\r\nByte-Range: 1-0/0\r\n-------t0$\r\n"
	const ok = "MSRP t0 200 OK\r\nTo-Path: msrp://a/1;tcp\r\n-------t0$\r\n"
	const decoy = "a\r\n-------t2$\r\nb\r"
	for name, c := range map[string]struct{ text, want, anomalies string }{
		"whole":        {bind + ok + chunk("t1", "1-4/4", "body", '$'), "[a/b=body]", ""},
		"decoy":        {chunk("t1", "1-*/*", decoy, '$'), "[a/b=" + decoy + "]", ""},
		"chunks":       {chunk("t1", "1-2/4", "bo", '+') + ok + chunk("t2", "3-4/4", "dy", '$'), "[a/b=body]", ""},
		"out of order": {chunk("t2", "3-4/4", "dy", '$') + chunk("t1", "1-3/4", "bod", '+'), "[a/b=body]", ""},
		"missing":      {chunk("t1", "1-1/4", "b", '+') + chunk("t2", "3-4/4", "dy", '$'), "[]", "msrp-incomplete"},
		"aborted":      {chunk("t1", "1-2/4", "bo", '#'), "[]", "msrp-incomplete"},
		"far offset":   {chunk("t1", "4000000000-*/*", "x", '$'), "[]", "sip-too-large"},
	} {
		for _, segments := range [][]string{{c.text}, strings.Split(c.text, "")} {
			w := newWire().send(segments...)
			var p Parser
			p.Parse([]byte(strings.Join(w.messages, "")))
			if got := fmt.Sprint(leaves(&p)); got != c.want || w.anomalies() != c.anomalies {
				t.Errorf("%s in %d segments: got %q with %q", name, len(segments), got, w.anomalies())
			}
		}
	}
}

func TestAnIdleStreamKeepsNothing(t *testing.T) {
	w := newWire()
	w.stream.Data(w.payload(first[:50]))
	if held := w.stream.Data(w.payload(first[50:] + "\r\n")); held != 0 || w.stream.(*stream).pending != nil {
		t.Errorf("%d bytes are held", held)
	}
}

func TestUnfinishedMSRPIsForgottenByTime(t *testing.T) {
	w := newWire()
	send := func(id int, at time.Duration, byteRange string, flag byte) {
		p := w.payload(strings.Replace(chunk("t1", byteRange, "ab", flag), "m1", fmt.Sprint(id), 1))
		p.Time = p.Time.Add(at)
		w.stream.Data(p)
	}
	for id := range 3000 {
		send(id, 0, "1-2/4", '+')
	}
	send(0, chunkWait, "3-4/4", '$')
	send(1, 2*chunkWait, "3-4/4", '$')
	if lost := w.Anomalies.Count(anomaly.MSRPIncomplete); len(w.messages) != 1 || lost != 2999 {
		t.Errorf("%d messages, and %d given up", len(w.messages), lost)
	}
}

func FuzzSplitter(f *testing.F) {
	f.Add(first+second+quoter, uint8(9))
	f.Add(chunk("t1", "1-2/4", "bo", '+')+chunk("t2", "3-4/4", "dy", '$'), uint8(200))
	f.Fuzz(func(t *testing.T, data string, size uint8) {
		w := newWire()
		w.Datagram(w.payload(data))
		var segments []string
		for segment := range slices.Chunk([]byte(data), int(size)+1) {
			segments = append(segments, string(segment))
		}
		// Whatever came before, a sound message after a gap is found.
		if w.send(append(segments, gap, first)...); len(w.messages) == 0 || w.messages[len(w.messages)-1] != first {
			t.Fatalf("got %q", w.messages)
		}
		w.checkAllParse(t)
	})
}

func (w *wire) checkAllParse(t *testing.T) {
	t.Helper()
	for _, text := range w.messages {
		if new(Parser).Parse([]byte(text)) == nil {
			t.Fatalf("found %q, which is no message", text)
		}
	}
}

func TestMessagesAreFoundInSegmentsOfAnySize(t *testing.T) {
	const unsized = "MESSAGE sip:a@b SIP/2.0\r\nc: a/b\r\nVia: x\r\nv: y\r\n\r\nbody"
	const runsOn = "OPTIONS sip:a@b SIP/2.0\r\nTo: <sip:c@d>\r\n"
	data := first + second + chunk("t1", "1-4/4", "body", '$') + runsOn + first + unsized + second + first[:len(first)-3]
	for size := 1; size <= len(data); size += 7 {
		w := newWire()
		var segments []string
		for segment := range slices.Chunk([]byte(data), size) {
			segments = append(segments, string(segment))
		}
		w.send(segments...).checkAllParse(t)
		if len(w.messages) != 8 {
			t.Fatalf("in segments of %d bytes: %d messages", size, len(w.messages))
		}
	}
}

func TestAnotherMessageMayComeBetweenSegments(t *testing.T) {
	cut := len(first) - 3
	for name, interrupt := range map[string]func(*wire){
		"a datagram":     func(w *wire) { w.Datagram(w.payload(second)) },
		"another stream": func(w *wire) { w.NewStream(capture.Flow{}).Data(w.payload(second)) },
	} {
		w := newWire()
		w.stream.Data(w.payload(first[:cut]))
		interrupt(w)
		w.send(first[cut:]).checkAllParse(t)
		if !slices.Equal(w.messages, []string{second, first}) {
			t.Errorf("with %s between, got %q", name, w.messages)
		}
	}
}

func TestIndentedFirstHeaderFramesAsItParses(t *testing.T) {
	const indented = "MESSAGE sip:a@b SIP/2.0\r\n Content-Length: 4\r\nContent-Type: a/b\r\n\r\nbody"
	w := newWire().send(indented + second)
	if !slices.Equal(w.messages, []string{indented, second}) || w.anomalies() != "" {
		t.Errorf("got %q, with the anomalies %q", w.messages, w.anomalies())
	}
}
