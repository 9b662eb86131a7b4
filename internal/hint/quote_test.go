package hint

import (
	"os/exec"
	"testing"
)

func TestAShellReadsAQuotedWordAsItWas(t *testing.T) {
	shell, err := exec.LookPath("sh")
	if err != nil {
		t.Skip("there is no sh")
	}
	for _, word := range []string{"", "sip:O'Brien&é@x.org", "two words", "$HOME", "~", "*", `a\b"c`, "a;b", "#x", "'"} {
		got, err := exec.CommandContext(t.Context(), shell, "-c", "printf '[%s]' "+Quote(word)).Output()
		if err != nil || string(got) != "["+word+"]" {
			t.Errorf("%q came back as %s (%v)", word, got, err)
		}
	}
	if plain := "sip:medic12@example.org"; Quote(plain) != plain {
		t.Errorf("a plain name became %s", Quote(plain))
	}
}
