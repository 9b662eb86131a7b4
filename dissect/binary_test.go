package dissect

import (
	"crypto/aes"
	"crypto/cipher"
	"fmt"
	"os"
	"strings"
	"testing"

	"locsniff/internal/test/mctest"
)

const (
	locationIE  = "78 0007 05 457c25 01ac34 "
	signallingX = "01 006ab66240 11111111111111111111111111111111 22222222222222222222222222222222 "
	// The DPPK and its DPCK are Streamwide's published pair.
	payloadKeys = "id,key\n2ddd5bf0,e06e65106183547342d3e8a6ce2540a8\n"
	dpck        = "340e1d3cf25013a8d223e8773e6b5367"
)

func payload(hex string) mctest.Body {
	return mctest.Body{Type: mctest.PayloadType, Content: mctest.Hex(hex)}
}

// container protects a plaintext as TS 33.180 8.5.4 does. It takes and returns hex.
func container(typeOctet, plain string) string { return numberedContainer(typeOctet, 0, 0, plain) }

// numberedContainer gives each payload of a test its own IV, as a sender does.
func numberedContainer(typeOctet string, payload, sequence int, plain string) string {
	header := mctest.Hex(fmt.Sprintf("%s 0000000001 00000000 %02x 01 6f7ee262ac4da7f5d06a72de86816a%02x 2ddd5bf0", typeOctet, sequence, payload))
	block, _ := aes.NewCipher([]byte(mctest.Hex(dpck)))
	gcm, _ := cipher.NewGCMWithNonceSize(block, 16)
	sealed := gcm.Seal(nil, []byte(header[12:28]), []byte(mctest.Hex(plain)), []byte(header))
	return fmt.Sprintf("%x78%04x%x", header, len(sealed), sealed)
}

func withLength(hex string) string { return fmt.Sprintf("%04x%s", len(mctest.Hex(hex)), hex) }

func TestDataPayloads(t *testing.T) {
	stamp := fmt.Sprintf("78 001b 09 19 %x", "2026-01-02 03:04:05.50000")
	for hex, want := range map[string]string{
		"03 03" + locationIE + "78 0003 08 0023" + stamp:  "[" + paris + " alt=35 at=2026-01-02T03:04:05.5Z]",
		"03 02 78 0003 08 8023" + locationIE:              "[" + paris + " alt=-35]",
		"03 02" + locationIE + "78 0007 05 a0941c e14c9d": "[" + paris + "] [-22.906795,-43.172901]",
		"03 01 78 0003 01 6869":                           "",
		"03 02" + locationIE + "78 0002 08 23":            "[" + paris + " ?] value-invalid",
		"03 01 78 0007 05 457c25 01":                      "mcdata-ill-formed",
		"03 02" + locationIE:                              "mcdata-ill-formed",
		"03 01" + locationIE + "33 00":                    "[" + paris + "] mcdata-unsupported",
		"3f 00":                                           "mcdata-unsupported",
		fmt.Sprintf("%x", "<text/>"):                      "xml-as-binary mcdata-unsupported",
		"83 71" + withLength("03 01"+locationIE):          "[" + paris + "]",

		container("43", "03 01"+locationIE):                                     "[" + paris + " decrypted]",
		container("43", "03 01 78 0007") + container("43", locationIE[8:]):      "[" + paris + " decrypted]",
		container("43", "03 01 78 0003 01 6869"):                                "",
		"03 01 7a" + withLength(container("43", locationIE)):                    "[" + paris + " decrypted]",
		"03 01 7a" + withLength(container("43", locationIE[8:])):                "[" + paris + " decrypted]",
		"03 01 7a" + withLength(container("7a", locationIE)[2:]):                "[" + paris + " decrypted]",
		"03 01" + container("7a", locationIE):                                   "[" + paris + " decrypted]",
		strings.Replace(container("43", "03 01"+locationIE), "6f7e", "0000", 1): "[? bad-key]",
		strings.Replace(container("43", "03 01"+locationIE), "2ddd", "1ddd", 1): "[? no-key]",
		container("43", "03 01"+locationIE)[:80]:                                "mcdata-ill-formed",
	} {
		if got := summary(newDecoder(t, payloadKeys).bodiesOf(payload(hex))); got != want {
			t.Errorf("%s\ngives %q, want %q", hex, got, want)
		}
	}
}

func TestSignalling(t *testing.T) {
	plain := signallingX + "21 33333333333333333333333333333333 2207 81 51" + withLength(fmt.Sprintf("%x", "sip:a@Example.org"))
	for _, hex := range []string{plain, container("41", plain)} {
		m := newDecoder(t, payloadKeys).bodiesOf(payload("03 01"+locationIE), mctest.Body{Type: mctest.SignallingType, Content: mctest.Hex(hex)})
		if got := summary(m); got != "["+paris+" of sip:a@example.org]" || m.SDS.MessageID[15] != 0x22 {
			t.Errorf("%s gives %s with %+v", hex, got, m.SDS)
		}
	}
}

func TestMessagesFromOpenMCX(t *testing.T) {
	for file, want := range map[string]string{
		"sds-signalling":       "Message ID: 6402178c-a86b-498e-92e8-0a0dd96b5911",
		"sds-signalling-reply": "InReplyTo message ID (IEI 21): 6402178c-a86b-498e-92e8-0a0dd96b5911",
		"sds-notification":     "Sender MCData user ID (IEI 51): sip:bob.mcdata@mcx.test",
		"data-payload-text":    "data: Hello Bob",
	} {
		body, err := os.ReadFile("../../shared/vectors/openmcx-" + file + ".bin")
		if err != nil {
			t.Skip("openMCX's vectors are not beside the project")
		}
		if got := explain(t, "", string(body)); !strings.Contains(got, want) || strings.Contains(got, "unreadable") {
			t.Errorf("%s lacks %q:\n%s", file, want, got)
		}
	}
}

// floorPacket takes the first octet and the fields, in hex.
func floorPacket(first, fields string) string {
	return mctest.Hex(fmt.Sprintf("%s cc %04x 0000004d 4d435054 %s", first, len(mctest.Hex(fields))/4+2, fields))
}

func TestFloorControl(t *testing.T) {
	const coordinates, user = "1307 06 457c25 01ac34 000000 ", "7369703a614062" // sip:a@b
	const report = "\x80\xc9\x00\x01\x00\x00\x00\x4d"
	for data, want := range map[string]string{
		floorPacket("80", "0002 0500"+coordinates):                        "[" + paris + "]",
		report + floorPacket("90", "0d02 1000"+coordinates):               "[" + paris + " emergency]",
		floorPacket("80", coordinates+"1303 07 8023 000000"):              "[" + paris + " alt=-35]",
		floorPacket("80", "1308 01 00f110 f0000102 0000"):                 "[ecgi=00101-258]",
		floorPacket("80", "1301 00 00"):                                   "",
		floorPacket("82", "0407"+user+"000000"+coordinates):               "[" + paris + " of sip:a@b]",
		floorPacket("80", coordinates)[:18]:                               "floor-ill-formed",
		floorPacket("80", "1304 06 457c25 0000"):                          "floor-ill-formed",
		floorPacket("82", "140f 02 06457c2501ac34 06a0941ce14c9d 000000"): "subject-unknown",
		floorPacket("82", "0f11 02 07"+user+"07"+user[:13]+"3 00"+"140f 02 06457c2501ac34 06a0941ce14c9d 000000"): "[" + paris +
			" of sip:a@b] [-22.906795,-43.172901 of sip:a@c]",
	} {
		if got := summary(newDecoder(t, "").text(data)); got != want {
			t.Errorf("%x\ngives %q, want %q", data, got, want)
		}
	}
	if IsFloorControl([]byte("\x80\x63" + strings.Repeat("\x00", 30))) {
		t.Error("RTP is taken for floor control")
	}
}
