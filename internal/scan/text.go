package scan

// BareText returns how many leading bytes are ASCII after "&", other than "<".
// These mean nothing to XML, and base64, numbers and times have no others.
func BareText(text []byte) int {
	if hasAVX2 && len(text) >= blockSize {
		return bareTextAVX2(text)
	}
	return bareTextGo(text)
}

func bareTextGo(text []byte) int {
	for i, c := range text {
		if int8(c) <= '&' || c == '<' {
			return i
		}
	}
	return len(text)
}
