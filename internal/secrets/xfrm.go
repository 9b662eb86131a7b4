package secrets

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// xfrmState is one state of Linux's "ip xfrm state": its words, and the line that it starts on.
type xfrmState struct {
	line  int
	words []string
}

// xfrmStates goes by words, since "ip -o" joins the lines and pasting loses their indentation.
// Other text, such as a shell's prompt, ends up among words that are not asked for.
func xfrmStates(text []byte) (states []xfrmState) {
	for number, line := range lines(text) {
		words := strings.Fields(strings.ReplaceAll(line, `\`, " "))
		// "ip xfrm monitor" has a word before "src". So has the selector inside a state.
		if at := slices.Index(words, "src"); at == 0 || at == 1 && words[0] != "sel" {
			states = append(states, xfrmState{line: number})
		}
		if len(states) > 0 {
			last := &states[len(states)-1]
			last.words = append(last.words, words...)
		}
	}
	return states
}

// after returns the word that stands n places after the first keyword, or "".
func (x xfrmState) after(keyword string, n int) string {
	if at := slices.Index(x.words, keyword); at >= 0 && at+n < len(x.words) {
		return x.words[at+n]
	}
	return ""
}

// isESP leaves out AH and IPComp, and the templates of "ip xfrm policy".
func (x xfrmState) isESP() bool {
	return x.after("proto", 1) == "esp" && x.after("proto", 2) == "spi" && !slices.Contains(x.words, "tmpl")
}

// IsXfrmState says whether text is the output of "ip xfrm state".
func IsXfrmState(text []byte) bool {
	const enough = 16 << 10
	start := text[:min(len(text), enough)]
	return bytes.Contains(start, []byte("spi")) && slices.ContainsFunc(xfrmStates(start), xfrmState.isESP)
}

// AddXfrmState adds the output of "ip xfrm state". States that can't be used are warnings; if none can, that is the error.
func (s *Set) AddXfrmState(text []byte) (warnings []error, err error) {
	var outcome tally
	for _, state := range xfrmStates(text) {
		if !state.isESP() {
			continue
		}
		sa, err := state.parse()
		if err == nil {
			s.addSA(sa)
		}
		outcome.add(state.line, err)
	}
	return outcome.result()
}

// xfrmCiphers has the kernel's names, and those of PF_KEY.
var xfrmCiphers = map[string]Cipher{
	"": Null, "ecb(cipher_null)": Null, "cipher_null": Null, "rfc4543(gcm(aes))": Null,
	"cbc(aes)": AESCBC, "aes": AESCBC, "rfc3686(ctr(aes))": AESCTR, "rfc4106(gcm(aes))": AESGCM,
	"cbc(des3_ede)": TripleDES, "des3_ede": TripleDES,
}

func (x xfrmState) parse() (sa SA, err error) {
	spi, _, _ := strings.Cut(x.after("spi", 1), "(") // "ip -s" adds it in decimal
	err = sa.setSelector(x.after("src", 1), x.after("dst", 1), spi)
	if err != nil {
		return sa, err
	}
	keyword, integrity := "enc", "auth-trunc"
	if slices.Contains(x.words, "aead") {
		keyword, integrity = "aead", "aead"
	}
	sa.ICVLen = x.icvLen(integrity)
	cipher, known := xfrmCiphers[x.after(keyword, 1)]
	sa.Cipher = cipher
	switch key := x.after(keyword, 2); {
	case !known:
		return sa, errors.New("the encryption is not one of null, AES-CBC, AES-CTR, AES-GCM and 3DES")
	case cipher == Null:
		return sa, nil
	case !strings.HasPrefix(key, "0x") || strings.Trim(key, "0x") == "":
		return sa, fmt.Errorf("the key is hidden; run %q as root, without %q and with no kernel lockdown", "ip xfrm state", "nokeys")
	default:
		err = sa.setKey(key)
		return sa, err
	}
}

// icvLen reads the bits that follow a name and a key. "ip -s" puts the key's own length between them.
func (x xfrmState) icvLen(keyword string) int {
	at := 3
	if strings.HasPrefix(x.after(keyword, at), "(") {
		at += 2
	}
	bits, err := strconv.ParseUint(x.after(keyword, at), 10, 9)
	if err != nil {
		return 12 // that of the algorithms which older kernels show with no length
	}
	return int(bits / 8)
}
