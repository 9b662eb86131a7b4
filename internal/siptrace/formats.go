package siptrace

import (
	"bytes"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Format is the layout of one tool's trace.
type Format struct {
	Name string
	// isHeading recognises the line that begins an entry. end, if there is one, closes an entry.
	isHeading func(line []byte) bool
	end       string
	// parse reads an entry from its heading and the text after it. It returns false for one that is no message.
	parse func(heading string, text []byte, zone *time.Location) (Message, bool)
}

var formats = []*Format{
	{Name: "sngrep", isHeading: isSngrepHeading, parse: parseSngrep},
	{Name: "Kamailio's sipdump", isHeading: isSipdumpHeading, end: strings.Repeat("|", 20), parse: parseSipdump},
	{Name: "SIPp", isHeading: isSIPpHeading, parse: parseSIPp},
}

// sngrep (save_msg_txt in ui_save.c) writes "2026/05/28 20:26:40.000000 192.0.2.1:5060 -> 10.45.0.2:20000".
var sngrepHeading = regexp.MustCompile(`^(\d{4}[-/]\d\d[-/]\d\d \d\d:\d\d:\d\d(?:\.\d+)?) +(\S+) -> (\S+) *$`)

func isSngrepHeading(line []byte) bool {
	return len(line) > 0 && line[0] >= '1' && line[0] <= '2' && sngrepHeading.Match(line)
}

func parseSngrep(heading string, text []byte, zone *time.Location) (Message, bool) {
	fields := sngrepHeading.FindStringSubmatch(heading)
	if fields == nil {
		return Message{}, false
	}
	m := Message{Src: joinedEndpoint(fields[2]), Dst: joinedEndpoint(fields[3]), Data: text}
	m.Time, m.ZoneAssumed = parseTime(fields[1], zone)
	return m, true
}

// sipdump (sipdump_data_print in sipdump_write.c) writes a line of "=", lines of "name: value", a line of "~",
// the message, and a line of "|". Each of those lines has 20 marks.
func isSipdumpHeading(line []byte) bool { return string(line) == "====================" }

func parseSipdump(_ string, text []byte, _ *time.Location) (Message, bool) {
	head, message, found := bytes.Cut(text, []byte("~~~~~~~~~~~~~~~~~~~~"))
	fields := map[string]string{}
	for line := range strings.Lines(string(head)) {
		name, value, _ := strings.Cut(line, ":")
		fields[name] = strings.TrimSpace(value)
	}
	transport, _, _ := strings.Cut(fields["proto"], " ")
	seconds, fraction, _ := strings.Cut(fields["time"], ".")
	return Message{
		Time: unixTime(seconds, fraction), Transport: strings.ToLower(transport), Data: message,
		Src: endpoint(fields["srcip"], fields["srcport"]), Dst: endpoint(fields["dstip"], fields["dstport"]),
	}, found
}

// SIPp's -trace_msg writes a line of "-" with the time, and then "UDP message sent (515 bytes):" or
// "UDP message received [313] bytes :". Its other entries, such as "Unexpected UDP message received:", repeat a message.
var sippDirection = regexp.MustCompile(`^([A-Za-z]+) message (?:sent|received)\b`)

func isSIPpHeading(line []byte) bool {
	rest, found := bytes.CutPrefix(line, []byte("-----------------------------------------------"))
	return found && (len(rest) == 0 || rest[0] == ' ' || rest[0] == '\t')
}

func parseSIPp(heading string, text []byte, zone *time.Location) (Message, bool) {
	line, message, _ := bytes.Cut(text, []byte("\n"))
	direction := sippDirection.FindSubmatch(line)
	if direction == nil {
		return Message{}, false
	}
	m := Message{Transport: strings.ToLower(string(direction[1])), Data: message}
	m.Time, m.ZoneAssumed = parseTime(heading, zone)
	return m, true
}

// timeText is a date and time. Versions of SIPp write the fraction as ":123.456", or add a zone or the Unix time.
var timeText = regexp.MustCompile(`(\d{4})[-/](\d\d)[-/](\d\d)[T\s]+(\d\d:\d\d:\d\d)(?:[.:]([\d.]+))?(Z|[+-]\d\d:\d\d)?(?:\s+(\d{9,10})\.(\d+))?`)

func parseTime(text string, zone *time.Location) (t time.Time, zoneAssumed bool) {
	f := timeText.FindStringSubmatch(text)
	if f == nil {
		return time.Time{}, false
	}
	if seconds, fraction := f[7], f[8]; seconds != "" {
		return unixTime(seconds, fraction), false
	}
	layout, offset := "2006-01-02T15:04:05", f[6]
	if offset != "" {
		layout = time.RFC3339
	}
	t, err := time.ParseInLocation(layout, f[1]+"-"+f[2]+"-"+f[3]+"T"+f[4]+offset, zone)
	if err != nil {
		return time.Time{}, false
	}
	return t.Add(nanoseconds(strings.ReplaceAll(f[5], ".", ""))), offset == ""
}

func unixTime(seconds, fraction string) time.Time {
	whole, err := strconv.ParseUint(seconds, 10, 32)
	if err != nil {
		return time.Time{}
	}
	return time.Unix(int64(whole), 0).Add(nanoseconds(fraction))
}

// nanoseconds reads the digits after a decimal point.
func nanoseconds(fraction string) time.Duration {
	n, _ := strconv.ParseUint((fraction + "000000000")[:9], 10, 32) // 0 if they aren't digits
	return time.Duration(n)
}

// joinedEndpoint reads "host:port", where an IPv6 address may lack its brackets.
func joinedEndpoint(text string) netip.AddrPort {
	colon := strings.LastIndexByte(text, ':')
	if colon < 0 {
		return netip.AddrPort{}
	}
	return endpoint(text[:colon], text[colon+1:])
}

func endpoint(host, port string) netip.AddrPort {
	addr, err := netip.ParseAddr(strings.Trim(host, "[]"))
	if err != nil {
		return netip.AddrPort{}
	}
	number, _ := strconv.ParseUint(port, 10, 16) // 0 stands for an unknown port
	return netip.AddrPortFrom(addr, uint16(number))
}
