package siptrace

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

const (
	document = "<?xml version=\"1.0\"?>\n<location-info>\n  <latitude>4553765</latitude>\n  <note k=\"v\">é</note>\n</location-info>"
	parts    = "--b\r\nContent-Type: application/sdp\r\n\r\nv=0\r\n\r\n--b\r\nContent-Type: application/xml\r\n\r\n" + document + "\r\n--b--\r\n"
)

func typed(kind, body string) string {
	return strings.Replace(message(body), "Content-Length", "Content-Type: "+kind+"\r\nContent-Length", 1)
}

var samples = []string{
	typed("application/xml", document), message(""), typed("multipart/mixed;boundary=b", parts), typed("application/sdp", "v=0\r\ns=-\r\n"),
}

func prefixed(prefix, text string) string {
	return prefix + strings.ReplaceAll(strings.TrimSuffix(strings.ReplaceAll(text, "\r", ""), "\n"), "\n", "\n"+prefix) + "\n"
}

// Each layout logs a message from 192.0.2.1:5060 at 22:26:40.04 on 28 May 2026, with something after it.
var layouts = map[string]func(m string) string{
	"logcat": func(m string) string {
		return prefixed("2026-05-28 22:26:40.040  4100  4130 I pjsua   : ", "22:26:40.040 pjsua_core.c .RX 9 bytes from UDP 192.0.2.1:5060:\n"+m+"\n--end msg--\nTimer set")
	},
	"logcat without its empty lines": func(m string) string {
		text := regexp.MustCompile(`\n(\r?\n)+`).ReplaceAllString(strings.Replace(m, "sdp\r\n\r\nv=0\r\n\r\n", "sdp\r\n \r\nv=0\r\n \r\n", 1), "\n")
		return prefixed("2026-05-28 22:26:40.040 I/Phone( 4100): ", "received [9] new bytes from [UDP://192.0.2.1:5060]:\n"+text) +
			prefixed("2026-05-28 22:26:40.040 I/Phone( 4100): ", "Background task ended")
	},
	"logcat with other threads between": func(m string) string {
		text := prefixed("2026-05-28 22:26:40.040  4100  4130 I Phone: ", "got from 192.0.2.1:5060\n"+m)
		lines := strings.SplitAfter(text, "\n")
		for i := 2; i < len(lines)-1; i += 2 {
			lines[i] += "2026-05-28 22:26:40.041  4100  4177 I Phone: Codec: opus\n2026-05-28 22:26:40.041   812   812 W wifi: scan\n"
		}
		return strings.Join(lines, "")
	},
	"Android Studio, which blanks a repeated prefix": func(m string) string {
		const prefix = "2026-05-28 22:26:40.040 4100-4130 Phone org.example I  "
		return prefix + "from 192.0.2.1:5060\n" + prefixed(strings.Repeat(" ", len(prefix)), m)
	},
	"a level that is a method": func(m string) string {
		return "2026-05-28 22:26:40:040 [app/belle-sip] MESSAGE channel [0x70]: received [9] new bytes from [UDP://192.0.2.1:5060]:\n" + m +
			"\n2026-05-28 22:26:40:042 [app/belle-sip] MESSAGE Background task ended\n"
	},
	"the date on a line before": func(m string) string {
		return "2026-05-28 22:20:00.000000 [DEBUG] Event\n" + strings.Repeat("noise\n", 40) +
			"recv 9 bytes from udp/[192.0.2.1]:5060 at 22:26:40.040000:\n   " + dashes + "\n" + prefixed("   ", m) + "   " + dashes + "\n"
	},
	"the date on the same line": func(m string) string {
		return "2026-05-28 22:26:40.040000 recv 9 bytes from udp/[192.0.2.1]:5060 at 22:26:40.040000:\n" + m + " \n"
	},
	"Asterisk": func(m string) string {
		return "[2026-05-28 22:26:40.040] VERBOSE[77] logger.c: <--- Received SIP request (9 bytes) from UDP:192.0.2.1:5060 --->\n" + m + "\n"
	},
	"the start line after the announcement": func(m string) string {
		return "2026-05-28T22:26:40.04+02:00 host proxy[77]: INFO: from 192.0.2.1:5060: " + m + "\n"
	},
	"ngrep": func(m string) string {
		return "#\nU 2026/05/28 22:26:40.040000 192.0.2.1:5060 -> 10.45.0.2:20000 #1\n" + strings.ReplaceAll(m, "\r", ".") + "\n\n"
	},
	"ngrep, in segments": func(m string) string {
		const heading = "T 2026/05/28 22:26:40.040000 192.0.2.1:5060 -> 10.45.0.2:20000 [A] #1\n"
		return heading + strings.NewReplacer("\r", ".", "45537", "455\n\n"+heading+"37").Replace(m) + "\n\n"
	},
	"JSON": func(m string) string {
		text, _ := json.Marshal(m)
		return fmt.Sprintf(`{"msg":%s,"time":"2026-05-28T20:26:40.04Z","src_ip":"192.0.2.1","src_port":5060}`+"\n", text)
	},
	"syslog on one line": func(m string) string {
		return "2026-05-28T20:26:40.040Z host sip: from 192.0.2.1:5060 " + strings.NewReplacer("\r", "#015", "\n", "#012").Replace(m) + "\n"
	},
	"colours": func(m string) string {
		return "\x1b[32m1780000000.040 from 192.0.2.1:5060\x1b[0m\n\x1b[36;1m" + m + "\x1b[;m\n"
	},
}

// content leaves out what a logger may change: the white space, and with it the length.
func content(message string) string {
	return strings.Join(strings.Fields(contentLength.ReplaceAllString(message, "")), " ")
}

func TestLayouts(t *testing.T) {
	for name, write := range layouts {
		var text string
		for _, m := range samples {
			text += write(m)
		}
		messages := readAll(t, text)
		if len(messages) != len(samples) {
			t.Errorf("%s: %d messages", name, len(messages))
			continue
		}
		for i, m := range messages {
			_, body, _ := strings.Cut(string(m.Data), "\r\n\r\n")
			got := fmt.Sprint(m.Time.UTC().Format(time.RFC3339Nano), " ", m.Src, " ", m.DateGuess)
			if got != "2026-05-28T20:26:40.04Z 192.0.2.1:5060 " || content(string(m.Data)) != content(samples[i]) ||
				m.Body > Recounted || !strings.Contains(string(m.Data), fmt.Sprintf("Length: %d\r\n", len(body))) {
				t.Errorf("%s, message %d: %s, body %d, %q", name, i, got, m.Body, m.Data)
			}
		}
	}
}

// However a logger cuts a message, its body is whole or gone, and the next message is read.
func TestHalfABodyIsNeverGiven(t *testing.T) {
	for name, write := range layouts {
		for _, whole := range []string{samples[0], samples[2]} {
			for length := strings.Index(whole, "\r\n\r\n"); length < len(strings.TrimSpace(whole)); length++ {
				messages := readAll(t, write(whole[:length])+write(samples[1]))
				if len(messages) != 2 || messages[0].Body <= Recounted || strings.Contains(string(messages[0].Data), "<") ||
					messages[1].Time.UnixMilli() != 1780000000040 {
					t.Fatalf("%s, cut after %d bytes: %d messages, body %d, %q", name, length, len(messages), messages[0].Body, messages[0].Data)
				}
			}
		}
	}
}

func TestALostSegmentIsNotJoinedOver(t *testing.T) {
	text := layouts["ngrep, in segments"](samples[0])
	text = strings.Replace(text, "3765</latitude>\n  <note k=\"v\">é</note>", "1</latitude>", 1)
	if m := readAll(t, text)[0]; m.Body != Cut {
		t.Errorf("body %d, %q", m.Body, m.Data)
	}
}

// The dots have the length of the octets that they stand for, and would read as another place.
func TestBinaryShownAsDotsIsLost(t *testing.T) {
	if m := readAll(t, layouts["ngrep"](typed("application/vnd.3gpp.mcdata-payload", "..x...E|%..4")))[0]; m.Body != BinaryLost {
		t.Errorf("body %d, %q", m.Body, m.Data)
	}
}

func TestStamps(t *testing.T) {
	for _, c := range []struct{ before, stamp, want, guess string }{
		{"", "28/May/2026:22:26:40 +0200", "2026-05-28 20:26:40", ""},
		{"", "28.05.2026 22:26:40,5", "2026-05-28 20:26:40.5", ""},
		{"", "5/28/2026 10:26:40 PM", "2026-05-28 20:26:40", ""},
		{"", "INFO | 20260528-222640.250 | stack", "2026-05-28 20:26:40.25", ""},
		{"", "May 28, 2026 22:26:40 UTC", "2026-05-28 22:26:40", ""},
		{"2026-05-28 23:59:58 up", "00:00:03.5", "2026-05-28 22:00:03.5", ""},
		{"2025-12-31 23:59:58 up", "Jan  1 00:00:03 host", "2025-12-31 22:00:03", ""},
		{"", "05-28 22:26:40.040  41  41 I Phone:", "2026-05-28 20:26:40.04", "no year"},
		{"", "I0528 22:26:40.040000", "2026-05-28 20:26:40.04", "no year"},
		{"", "22:26:40.040 to [fe80::10:20:30]:5060", "2026-05-28 20:26:40.04", "no date"},
		{"", "06/05/2026 22:26:40", "2026-06-05 20:26:40", "either way"},
	} {
		dated := typed("application/xml", "<a><locTimestamp>2026-05-28T20:26:49Z</locTimestamp></a>")
		m := readAll(t, c.before+"\n"+c.stamp+"\n"+message("")+c.stamp+"\n"+dated)[0]
		got := m.Time.UTC().Format("2006-01-02 15:04:05.999")
		if got != c.want || !strings.Contains(m.DateGuess, c.guess) || c.guess == "" && m.DateGuess != "" {
			t.Errorf("%q is %s, with the guess %q", c.stamp, got, m.DateGuess)
		}
	}
}

// The files were written by Debian's programs on loopback, while SIPp sent them reports with a body of 374 bytes.
func TestWhatRealProgramsWrote(t *testing.T) {
	for file, want := range map[string]struct {
		messages, reports int
		first             string
	}{
		"linphone-5.1.65.log":        {5, 2, "08:30:42.279 127.0.0.1:5099"},
		"kamailio-5.6.3-xlog.log":    {5, 4, "10:25:08.589 127.0.0.1:5099"},
		"kamailio-5.6.3-sipdump.log": {10, 4, "10:25:08.588 127.0.0.1:5099"},
		"ngrep-1.47.log":             {10, 4, "08:25:08.588 127.0.0.1:5099"},
		"tcpdump-4.99-A.log":         {10, 4, "08:25:08.588 127.0.0.1:5099"},
		"sofia-sip-1.12.11.log":      {2, 0, "08:25:09.419 invalid AddrPort"},
	} {
		text, err := os.ReadFile("testdata/" + file)
		if err != nil {
			t.Fatal(err)
		}
		messages, reports := readAll(t, string(text)), 0
		for _, m := range messages {
			if _, body, _ := strings.Cut(string(m.Data), "\r\n\r\n"); len(body) == 374 {
				reports++
			}
		}
		first := fmt.Sprint(messages[0].Time.In(paris).Format("15:04:05.000 "), messages[0].Src)
		if len(messages) != want.messages || reports != want.reports || first != want.first {
			t.Errorf("%s: %d messages, %d reports, the first at %s", file, len(messages), reports, first)
		}
	}
}

func TestAnyPrefixIsTakenOff(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		prefix := "2026-05-28 22:26:40.040" + rapid.StringMatching(`( +[a-z0-9\[\]()/_.-]{1,12}){0,4}(: | +|\| )`).Draw(t, "prefix")
		whole := rapid.SampledFrom(samples).Draw(t, "message")
		m, err := NewReader(strings.NewReader(prefixed(prefix, whole)+prefixed(prefix, "idle")), paris).Next()
		if err != nil || content(string(m.Data)) != content(whole) {
			t.Fatalf("%v: %q", err, m.Data)
		}
	})
}

// Pieces of all layouts in any order make no panic, and no message that is longer than the log.
func TestShuffledLogs(t *testing.T) {
	var pieces []string
	for _, name := range slices.Sorted(maps.Keys(layouts)) {
		pieces = append(pieces, strings.SplitAfter(layouts[name](samples[2])+layouts[name](samples[1]), "\n")...)
	}
	rapid.Check(t, func(t *rapid.T) {
		var text string
		for range rapid.IntRange(1, 8).Draw(t, "runs") {
			from := rapid.IntRange(0, len(pieces)-1).Draw(t, "from")
			run := strings.Join(pieces[from:min(from+rapid.IntRange(1, 30).Draw(t, "lines"), len(pieces))], "")
			text += run[:len(run)-rapid.IntRange(0, min(len(run), 40)).Draw(t, "cut")]
		}
		r := NewReader(strings.NewReader(text), paris)
		for m, err := r.Next(); err == nil; m, err = r.Next() {
			if len(m.Data) > 2*len(text) {
				t.Fatalf("got %q", m.Data)
			}
		}
	})
}
