package explain

import (
	"net/netip"
	"strings"
	"testing"
	"time"
	"unicode"

	"pgregory.net/rapid"

	"locsniff/capture"
	"locsniff/internal/test/mctest"
)

func TestALadderFoldsRetransmissions(t *testing.T) {
	s, u := silent()
	u.gets(60, mctest.SIP{Method: "OPTIONS"}, 0)
	const want = `
                      10.0.0.1                                         192.0.2.1
 FRAME  TIME          handset side                                  network side
*    2  12:00:00.000  |<-- MESSAGE configuration ------------------------------|
     4  12:00:00.250  |-- 200 OK --------------------------------------------->|
                      |   (4 messages not shown)                               |
*   14  12:00:30.000  |-- MESSAGE report (t) --------------------------------->|
    16  12:00:30.250  |<-- 200 OK ---------------------------------------------|
                      |   (nothing for 30 s)                                   |
*   22  12:01:00.000  |<<<-- OPTIONS ------------------------------------------|
                      |   (3 more times in 3.5 s, to frame 26)                 |
                      |   (nothing for 87 s)                                   |
*   44  12:02:30.000  |-- MESSAGE report (t) --------------------------------->|
    46  12:02:30.250  |<-- 200 OK ---------------------------------------------|
`
	if got := render(t, plain, s.story(t, asking("medic"))); !strings.Contains(got, want) {
		t.Errorf("got\n%s\nwant%s", got, want)
	}
}

func TestALadderShowsNoOtherHandset(t *testing.T) {
	s, u := silent()
	call := mctest.SIP{Method: "INVITE", From: u.uri, To: "sip:neighbour@example.org"}
	s.send(70, u.address, server, call, 200)
	s.send(70.1, server, netip.MustParseAddr("10.0.0.2"), call, 200)
	wantSaid(t, s.story(t, asking("medic")), "INVITE call", "!10.0.0.2", "!sip:neighbour")
}

func TestTextFromACaptureCannotActOnATerminal(t *testing.T) {
	const hostile = "a\u009b2J\u202e\u0085b"
	var s scene
	u := s.steady("medic", 1, 7, 30)
	u.logOn(-1, "sip:medic\u009b@mc.example.org")
	u.configure(31, "Update", `<anyExt><Other TriggerId="`+hostile+`"/></anyExt>`, 200)
	u.gets(32, mctest.SIP{Bodies: []mctest.Body{mctest.Location(`<Request RequestId="` + hostile + `"/>`)}}, 200)
	u.reports(40, 90, 200)
	story := s.story(t, asking("medic"))
	wantSaid(t, story, `on trigger "a2Jb"`, "location request (a2Jb)")
	isActive := func(r rune) bool { return r != '\n' && (unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)) }
	if text := render(t, plain, story); strings.ContainsFunc(text, isActive) {
		t.Errorf("%q", text)
	}
}

func TestAHugeNameDoesNotFillTheScreen(t *testing.T) {
	s, u := silent()
	u.gets(60, mctest.SIP{Bodies: []mctest.Body{mctest.Location(`<Request RequestId="` + strings.Repeat("x", 50_000) + `"/>`)}}, 200)
	if text := render(t, plain, s.story(t, asking("medic"))); len(text) > 10_000 || !strings.Contains(text, "xxx...") {
		t.Errorf("the story has %d bytes", len(text))
	}
}

func TestAnyStoryFitsItsWidthAndLosesNoText(t *testing.T) {
	text := rapid.StringMatching(`[a-z0-9救急]{1,90}( [a-z0-9救急]{1,12}){0,12}`)
	mctest.Check(t, func(t *rapid.T) {
		var ladder Ladder
		for i := range rapid.IntRange(1, maxLanes).Draw(t, "lanes") {
			address := rapid.SampledFrom([]string{"10.0.0.1", "[2001:db8:1111:2222:3333:4444:5555:6666]:50600"}).Draw(t, "address")
			ladder.Lanes = append(ladder.Lanes, Lane{address, []string{"handset side", "network side"}[min(i, 1)]})
		}
		lane := rapid.IntRange(0, len(ladder.Lanes)-1)
		for range 3 {
			ladder.Rows = append(ladder.Rows, Row{
				Frame: capture.Frame{Number: rapid.IntRange(1, 1<<31-1).Draw(t, "frame")}, From: lane.Draw(t, "from"), To: lane.Draw(t, "to"),
				Label: text.Draw(t, "label"), Remark: text.Draw(t, "remark"), Repeats: rapid.IntRange(0, 1).Draw(t, "repeats"),
			})
		}
		sentence, style := text.Draw(t, "sentence"), plain
		style.Width = rapid.IntRange(minLadderWidth, 200).Draw(t, "width")
		var out strings.Builder
		err := Write(&out, style, Story{Episodes: []Episode{{Paragraphs: []Paragraph{{"Cause", sentence}}, Ladder: ladder}}})
		squeezed := func(s string) string { return strings.Join(strings.Fields(s), "") }
		if err != nil || !strings.Contains(squeezed(out.String()), squeezed(sentence)) {
			t.Fatalf("%v: the sentence is not whole in\n%s", err, &out)
		}
		for line := range strings.SplitSeq(out.String(), "\n") {
			if width := cells.StringWidth(line); width > style.Width || strings.Contains(line, "|") && width > maxLadderWidth {
				t.Fatalf("%d columns: %s", width, line)
			}
		}
	})
}

func TestDurationsReadAsPeopleSayThem(t *testing.T) {
	for d, want := range map[time.Duration]string{
		640 * time.Millisecond: "0.6 s", 5 * time.Second: "5 s", 102400 * time.Millisecond: "102 s", 119700 * time.Millisecond: "2 min",
		192 * time.Second: "3 min 12 s", 190 * time.Second: "3 min 10 s", time.Hour: "1 h", 125 * time.Minute: "2 h 5 min", 7199 * time.Second: "2 h",
	} {
		if got := lasting(d); got != want {
			t.Error(d, "reads as", got, "and not", want)
		}
	}
}
