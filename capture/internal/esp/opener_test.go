package esp

import (
	"encoding/hex"
	"math/rand/v2"
	"net/netip"
	"strings"
	"testing"

	"locsniff/capture/internal/memory"
	"locsniff/internal/secrets"
)

var host = netip.MustParseAddr("192.168.123.3")

func TestPublishedVectors(t *testing.T) {
	for name, v := range map[string]struct {
		algorithm, key, packet, inner string
		protocol                      uint8
	}{
		"RFC 3602 case 7": {
			"AES-CBC [RFC3602]", "0123456789abcdef0123456789abcdef",
			"0000876500000002f4e765244f6407adf13dc1380f673f37773b5241a4c449225e4f3ce5ed611b0c237ca96cf74a93013c1b0ea1a0cf70f8" +
				"e4ecaec78ac53aad7a0f022b859243c647752e94a859352b8a4d4d2decd136e5c177f132ad3fbfb2201ac9904c74ee0a109e0ca1e4dfe9d5a100b842f1c22f0d",
			"45000054090400004001f988c0a87b03c0a87bc808009f76a90a0100b49c083d02a2040008090a0b0c0d0e0f1011121314151617" +
				"18191a1b1c1d1e1f202122232425262728292a2b2c2d2e2f3031323334353637", protocolIPv4,
		},
		"draft-mcgrew-gcm-test-01, with an extended sequence number": {
			"AES-GCM with 16 octet ICV [RFC4106]", "4c80cdefbb5d10da906ac73c3613a6342e443b68",
			"00004321000000004956ed7e3b244cfefecf537e729d5b07dc30df528dd22b768d1b98736696a6fd348509fa13ceac34cfa2436f14a3f3cf" +
				"65925bf1f4a13c5d15b21e1884f5ff6247aeabb786b93bce61bc17d768fd9732459018148f6cbe722fd04796562dfdb4",
			"45000048699a000080114db7c0a80102c0a801010a9bf15638d301000001000000000000045f736970045f756470037369700963796265726369747902646b0000210001", 1,
		},
	} {
		t.Run(name, func(t *testing.T) {
			var keys secrets.Set
			if _, err := keys.AddESPSA([]byte(strings.Join([]string{"IPv4,*,*,*", v.algorithm, "0x" + v.key, "NULL,"}, ","))); err != nil {
				t.Fatal(err)
			}
			packet, _ := hex.DecodeString(v.packet)
			inner, ok := newWay(keys.SAs(host, host, 0)[0]).open(packet[headerLen:], make([]byte, len(packet)))
			if !ok || inner.Protocol != v.protocol || hex.EncodeToString(inner.Data) != v.inner {
				t.Errorf("got %v, protocol %d, %x", ok, inner.Protocol, inner.Data)
			}
		})
	}
}

func TestCiphertextIsNotTakenForNullEncryption(t *testing.T) {
	rng, o := rand.NewChaCha8([32]byte{}), newOpener(nil, memory.NewKeeper(0))
	packet := make([]byte, 400)
	for range 200_000 {
		_, _ = rng.Read(packet[headerLen:])
		if inner, _ := o.open(o.association(associationKey{}), packet); len(inner.Data) > 0 {
			t.Fatalf("random bytes were opened as protocol %d", inner.Protocol)
		}
	}
}

func TestWrongKeyOpensNothing(t *testing.T) {
	var keys secrets.Set
	if _, err := keys.AddESPSA([]byte("IPv4,*,*,*,AES-CTR [RFC3686],0x" + strings.Repeat("ab", 20) + ",NULL,")); err != nil {
		t.Fatal(err)
	}
	rng, o := rand.NewChaCha8([32]byte{}), newOpener(&keys, memory.NewKeeper(0))
	packet := make([]byte, 400)
	for range 30_000 {
		_, _ = rng.Read(packet[headerLen:])
		if inner, _ := o.open(o.association(associationKey{}), packet); len(inner.Data) > 0 {
			t.Fatalf("random bytes were opened as protocol %d", inner.Protocol)
		}
	}
}
