package peek_test

import (
	"testing"

	"locsniff/capture/internal/peek"
	"locsniff/internal/test/rig"
)

func TestStartLines(t *testing.T) {
	for text, want := range map[string][2]bool{ // starts, holds
		"INVITE sip:a@b SIP/2.0\r\n":          {true, true},
		"SIP/2.0 200 OK\n":                    {true, true},
		"\x01\x02BYE tel:+1 SIP/2.0\r\n":      {false, true},
		"\x01Via: SIP/2.0/UDP aSIP/2.0 180 R": {false, true},
		"Via: SIP/2.0/UDP a\r\n":              {false, false},
		"this phone speaks SIP/2.0\r\n":       {false, false},
		"INVITE sip:a@b SIP/2.0":              {false, false},
	} {
		rig.Same(t, text, [2]bool{peek.StartsSIP([]byte(text)), peek.HoldsSIP([]byte(text))}, want)
	}
}

func TestChecksumOfRFC1071(t *testing.T) {
	example := []byte{0x00, 0x01, 0xf2, 0x03, 0xf4, 0xf5, 0xf6, 0xf7} // section 3: its sum is ddf2
	rig.Same(t, "right", peek.ChecksumHolds(0x220d, example[:4], example[4:]), true)
	rig.Same(t, "odd length", peek.ChecksumHolds(0x220d+0xf7, example[:7]), true)
	rig.Same(t, "wrong", peek.ChecksumHolds(0x220e, example), false)
}
