package main

import (
	"os/exec"
	"strings"
	"testing"
)

func TestDecodeNamesAGuessedEncoding(t *testing.T) {
	const ivan = "\xc8\xe2\xe0\xed" // Иван in Windows-1251
	message := func(headers string) string {
		return "MESSAGE sip:a@b SIP/2.0\r\nFrom: \"" + ivan + "\" <sip:c@d>\r\n" + headers + "\r\n"
	}
	for name, c := range map[string]struct {
		input, flag, want string
		warns             bool
	}{
		"guessed":   {input: message(""), want: "Èâàí", warns: true},
		"named":     {input: message(""), flag: "--encoding=cp1251", want: "Иван"},
		"in a type": {input: message("Content-Type: text/plain; charset=windows-1251\r\n"), want: "Иван"},
		"in XML":    {input: `<?xml version="1.0" encoding="windows-1251"?><a>` + ivan + "</a>", want: "Иван"},
		"converted": {input: `<?xml version="1.0" encoding="windows-1251"?><a>Иван</a>`, want: "Иван"},
		"DOS":       {input: "<a>\x88\xa2\xa0\xad</a>", flag: "--encoding=866", want: "Иван"},
		"not UTF-8": {input: message(""), flag: "--encoding=utf-8", want: "letters may be wrong"},
		"is UTF-8":  {input: "<a>Иван</a>", flag: "--encoding=cp1251", want: "letters may be wrong"},
		"unknown":   {input: message(""), flag: "--encoding=runic", want: `unknown encoding "runic"`},
	} {
		command := exec.CommandContext(t.Context(), "locsniff", strings.Fields("decode "+c.flag)...)
		command.Stdin = strings.NewReader(c.input)
		out, _ := command.CombinedOutput() // a failure shows in the text
		got := string(out)
		isFalseAlarm := strings.Contains(got, "Иван") && strings.Contains(got, "may be wrong")
		if !strings.Contains(got, c.want) || strings.Contains(got, "read as Windows-1252") != c.warns || isFalseAlarm {
			t.Errorf("%s:\n%s", name, got)
		}
	}
}
