package paste

import (
	"encoding/hex"
	"slices"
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

// fromDump reads the output of xxd, hexdump, tcpdump -X and Wireshark. The
// offsets say how many octets a line has, which tells them from the text beside them.
func fromDump(text string) (data []byte) {
	const width, largest = 16, 2 << 20
	lines := strings.Split(strings.TrimSpace(text), "\n")
	for i, line := range slices.Backward(lines) { // tcpdump's summary, or tshark's title of the reassembled bytes
		if _, _, ok := cutOffset(line); !ok && line != "*" {
			lines = lines[i+1:]
			break
		}
	}
	for i, line := range lines {
		if line == "*" { // the line before repeats until the next offset
			for next, _, _ := cutOffset(strings.Join(lines[i+1:min(i+2, len(lines))], "")); len(data) >= width && len(data) < min(next, largest); {
				data = append(data, data[len(data)-width:]...)
			}
			continue
		}
		offset, rest, _ := cutOffset(line)
		if offset != len(data) {
			return nil
		}
		size := -1
		if i+1 < len(lines) {
			next, _, _ := cutOffset(lines[i+1])
			if size = next - offset; lines[i+1] == "*" {
				size = width
			}
		}
		if len(line) > 7 && line[7] == ' ' && len(strings.Fields(line)[0]) == 7 {
			rest = swapWords(rest)
		}
		data = appendOctets(data, rest, size)
	}
	return data
}

// swapWords undoes the little-endian words of plain hexdump, which its seven-digit offsets give away.
func swapWords(line string) string {
	var octets []string
	for _, word := range strings.Fields(line) {
		if len(word) != 4 {
			return line
		}
		octets = append(octets, word[2:], word[:2])
	}
	return strings.Join(octets, " ")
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
