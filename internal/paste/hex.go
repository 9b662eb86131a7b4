package paste

import (
	"encoding/hex"
	"strconv"
	"strings"
)

var hexPunctuation = strings.NewReplacer("0x", " ", "0X", " ", `\x`, " ", ":", " ", ",", " ", "-", " ", "|", " ", `"`, " ", "{", " ", "}", " ", "[", " ", "]", " ")

// fromHex reads plain hex with any usual separators, or a dump with offsets. It returns nil for other text.
func fromHex(text string) []byte {
	if data := fromDump(text); data != nil {
		return data
	}
	data, err := hex.DecodeString(strings.Join(strings.Fields(hexPunctuation.Replace(text)), ""))
	if err != nil || len(data) == 0 {
		return nil
	}
	return data
}

// fromDump reads the output of xxd, hexdump -C, tcpdump -X and Wireshark. The
// offsets say how many octets a line has, which tells them from the text beside them.
func fromDump(text string) (data []byte) {
	lines := strings.Split(strings.TrimSpace(text), "\n")
	if _, _, ok := cutOffset(lines[0]); !ok && len(lines) > 1 { // tcpdump's summary of the packet
		lines = lines[1:]
	}
	for i, line := range lines {
		offset, rest, ok := cutOffset(line)
		if !ok || offset != len(data) {
			return nil
		}
		size := -1
		if i+1 < len(lines) {
			next, _, _ := cutOffset(lines[i+1])
			size = next - offset
		}
		data = appendOctets(data, rest, size)
	}
	return data
}

func cutOffset(line string) (offset int, rest string, ok bool) {
	line = strings.TrimSpace(line)
	word := line[:len(line)-len(strings.TrimLeft(line, "0123456789abcdefABCDEFx"))]
	digits := strings.TrimPrefix(word, "0x")
	n, err := strconv.ParseUint(digits, 16, 31)
	rest = line[len(word):]
	return int(n), strings.TrimLeft(rest, ": \t"), err == nil && len(digits) >= 4 && (rest == "" || strings.ContainsAny(rest[:1], ": \t"))
}

// appendOctets takes size octets from a line. On the last line, whose size is unknown, the
// text column is what begins after a wide space and is as long as the octets before it.
func appendOctets(data []byte, line string, size int) []byte {
	start := len(data)
	for len(line) > 0 && len(data)-start != size {
		word, rest, _ := strings.Cut(line, " ")
		octets, err := hex.DecodeString(word)
		if err != nil {
			break
		}
		data, line = append(data, octets...), strings.TrimLeft(rest, " ")
		if size < 0 && strings.HasPrefix(rest, " ") && len(line) <= len(data)-start && (strings.HasPrefix(rest, "  ") || len(data)-start != 8) {
			break
		}
	}
	return data
}
