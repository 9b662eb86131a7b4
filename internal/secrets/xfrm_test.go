package secrets

import (
	"encoding/hex"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"
)

const key16 = "000102030405060708090a0b0c0d0e0f"

// xfrmDump has the layouts of iproute2: plain, with -s, and with -o.
const xfrmDump = `root@pcscf:~# ip xfrm state
src 10.0.0.1 dst 10.0.0.2
	proto esp spi 0x00000001 reqid 1 mode transport
	replay-window 32
	auth-trunc hmac(sha256) 0xffff 128
	enc cbc(aes) 0x` + key16 + `
	anti-replay context: seq 0x0, oseq 0x0, bitmap 0x00000000
	sel src 10.9.9.9/32 dst 10.8.8.8/32 sport 5100 dport 7000
src 10.0.0.1 dst 10.0.0.2
	proto ah spi 0x00000009 reqid 1 mode transport
src 10.0.0.1 dst 10.0.0.2
	proto esp spi 0x00000002(2) reqid 1(0x00000001) mode tunnel
	aead rfc4106(gcm(aes)) 0x` + key16 + `a0a1a2a3 (160 bits) 64
src 10.0.0.1 dst 10.0.0.2\	proto esp spi 0x00000003 reqid 0 mode transport\	auth hmac(md5) 0xffff\	enc cbc(des3_ede) 0x` + key16 + `0001020304050607\	sel src 0.0.0.0/0 dst 0.0.0.0/0
src 10.0.0.1 dst 10.0.0.2
	proto esp spi 0x00000004 reqid 1 mode transport
	auth-trunc hmac(sha1) 0xffff 96
	enc ecb(cipher_null)
	sel src 0.0.0.0/0 dst 0.0.0.0/0
`

var one, two = netip.MustParseAddr("10.0.0.1"), netip.MustParseAddr("10.0.0.2")

func describe(sas []SA) string {
	var words []string
	for _, sa := range sas {
		words = append(words, fmt.Sprintf("%d %x %d", sa.Cipher, sa.Key, sa.ICVLen))
	}
	return strings.Join(words, ", ")
}

func TestXfrmState(t *testing.T) {
	pasted := strings.NewReplacer("\n\t", "\r\n", "\n", "\r\n").Replace(xfrmDump)
	for _, text := range []string{xfrmDump, pasted, xfrmDump + xfrmDump} {
		var s Set
		warnings, err := s.AddXfrmState([]byte(text))
		if !IsXfrmState([]byte(text)) || warnings != nil || err != nil {
			t.Fatalf("got %v and %v", warnings, err)
		}
		for spi, want := range map[uint32]string{
			1: "1 " + key16 + " 16", 2: "3 " + key16 + "a0a1a2a3 8", 3: "4 " + key16 + "0001020304050607 12", 4: "0  12", 9: "",
		} {
			if got := describe(s.SAs(one, two, spi)); got != want || s.SAs(two, one, spi) != nil {
				t.Errorf("SPI %d: got %q, want %q", spi, got, want)
			}
		}
	}
}

func TestXfrmStateThatCannotBeUsed(t *testing.T) {
	const start = "\nsrc 10.0.0.1 dst 10.0.0.2\n\tproto esp spi 0x00000001\n\t"
	for rest, want := range map[string]string{
		"enc cbc(aes) <<Keys hidden>>":                             "line 2: the key is hidden",
		"enc cbc(aes) 0x" + strings.Repeat("0", 32):                "line 2: the key is hidden",
		"enc cbc(aes) 0x" + key16[:20]:                             "line 2: the encryption key has 10 bytes",
		"aead rfc7539esp(chacha20,poly1305) 0x" + key16 + "00 128": "line 2: the encryption is not one of",
	} {
		_, err := new(Set).AddXfrmState([]byte(start + rest))
		if err == nil || !strings.HasPrefix(err.Error(), want) || strings.Contains(err.Error(), key16[:20]) {
			t.Errorf("%s: got %v", rest, err)
		}
	}
	policy := "src 10.0.0.1/32 dst 10.0.0.2/32\n\tdir out priority 0\n\ttmpl src 0.0.0.0 dst 0.0.0.0\n\t\tproto esp spi 0x00000001 reqid 1\n"
	for _, text := range []string{policy, line12, saLine("*", "1", "NULL", ""), "id,key,spi\n"} {
		if IsXfrmState([]byte(text)) {
			t.Errorf("%q is taken for states", text)
		}
	}
}

func TestAKA(t *testing.T) {
	var s Set
	now := time.Unix(1e9, 0)
	aka := AKA{Handset: one, Ciphers: []Cipher{TripleDES, AESGCM}, HandsetSPIs: []uint32{1}, ServerSPIs: []uint32{2}}
	_, _ = hex.Decode(aka.CK[:], []byte(key16))
	aka.IK[0] = 0xff
	AddAKA(&s, aka, now)
	// The salt was computed with OpenSSL.
	want := "4 " + key16 + "0001020304050607 12, 3 " + key16 + "8c206491 16"
	if describe(s.SAs(two, one, 1)) != want || describe(s.SAs(one, two, 2)) != want || s.SAs(one, two, 1) != nil {
		t.Errorf("got %q, want %q", describe(s.SAs(two, one, 1)), want)
	}
	aka.Ciphers = []Cipher{AESGCMUniqueSalts}
	AddAKA(&s, aka, now)
	var salts []string
	for _, sa := range s.SAs(one, two, 2) {
		salts = append(salts, hex.EncodeToString(sa.Key[16:]))
	}
	if got := strings.Join(salts, " "); got != "8c206491 8c206490 8c206493 8c206492" {
		t.Errorf("the salts of aes-gcm-us are %s", got)
	}
	for day := range 3 {
		AddAKA(&s, AKA{Handset: two}, now.Add(time.Duration(day)*25*time.Hour))
	}
	if s.SAs(two, one, 1) != nil {
		t.Error("the keys of a handset that has been silent for days are kept")
	}
}

func TestMergeAddsEachKeyOnce(t *testing.T) {
	var s, other Set
	_, _ = other.AddXfrmState([]byte(xfrmDump))
	_, _ = other.AddKeyLog([]byte(line12))
	s.Merge(&other)
	s.Merge(&other)
	if sessions, sas := s.Counts(); sessions != 1 || sas != 4 {
		t.Errorf("got %v", &s)
	}
}
