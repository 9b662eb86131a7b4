package gcm

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"encoding/hex"
	"math/rand/v2"
	"slices"
	"testing"
)

func needInstructions(t testing.TB) {
	if !Available {
		t.Skip("this processor decrypts with crypto/cipher")
	}
}

func library(t testing.TB, key Key) cipher.AEAD {
	t.Helper()
	block, err := aes.NewCipher(key[:])
	if err != nil {
		t.Fatal(err)
	}
	aead, err := cipher.NewGCM(block)
	if err != nil {
		t.Fatal(err)
	}
	return aead
}

// Test cases 1, 2 and 4 of McGrew and Viega, "The Galois/Counter Mode of Operation", appendix B.
func TestPublishedVectors(t *testing.T) {
	needInstructions(t)
	const zeros = "00000000000000000000000000000000"
	octets := func(digits string) []byte {
		b, err := hex.DecodeString(digits)
		if err != nil {
			t.Fatal(err)
		}
		return b
	}
	var c Cipher
	for _, v := range []struct{ key, iv, context, sealed, plain string }{
		{zeros, zeros[:24], "", "58e2fccefa7e3061367f1d57a4e7455a", ""},
		{zeros, zeros[:24], "", "0388dace60b6a392f328c2b971b2fe78ab6e47d42cec13bdf53a67b21257bddf", zeros},
		{
			"feffe9928665731c6d6a8f9467308308", "cafebabefacedbaddecaf888", "feedfacedeadbeeffeedfacedeadbeefabaddad2",
			"42831ec2217774244b7221b784d0d49ce3aa212f2c02a4e035c17e2329aca12e21d514b25466931c7d8f6a5aac84aa051ba30b396a0aac973d58e091" +
				"5bc94fbc3221a5db94fae95ae7121a47",
			"d9313225f88406e5a55909c5aff5269a86a7a9531534f7da2e4c303d8a318a721c3c0c95956809532fcf0e2449a6b525b16aedf5aa0de657ba637b39",
		},
	} {
		c.SetKey((*Key)(octets(v.key)))
		if got, err := c.Open(nil, octets(v.iv), octets(v.sealed), octets(v.context)); err != nil || hex.EncodeToString(got) != v.plain {
			t.Errorf("%s opens as %x, %v; want %s", v.sealed, got, err, v.plain)
		}
	}
}

// The longest sizes carry the counter into its second and third bytes.
func TestOpensWhatTheLibrarySealsAndNothingElse(t *testing.T) {
	needInstructions(t)
	source := rand.NewChaCha8([32]byte{1})
	dice := rand.New(source)
	random := func(size int) []byte {
		b := make([]byte, size)
		_, _ = source.Read(b)
		return b
	}
	sizes := []int{5000, 1<<20 + 7}
	for size := range 3000 {
		sizes = append(sizes, size%150)
	}
	var c Cipher
	for _, size := range sizes {
		key, iv, plain, context := Key(random(16)), random(IVSize), random(size), random(dice.IntN(2)*dice.IntN(40))
		sealed := library(t, key).Seal(nil, iv, plain, context)
		c.SetKey(&key)
		if got, err := c.Open([]byte("kept"), iv, sealed, context); err != nil || string(got) != "kept"+string(plain) {
			t.Fatalf("%d bytes with %d of context: wrong plaintext, or %v", size, len(context), err)
		}
		for name, part := range map[string][]byte{"key": key[:], "IV": iv, "text": sealed, "context": context} {
			if len(part) == 0 {
				continue
			}
			bit := size * 7919 % (8 * len(part))
			part[bit/8] ^= 1 << (bit % 8)
			c.SetKey(&key)
			if got, err := c.Open(nil, iv, sealed, context); err == nil || got != nil {
				t.Fatalf("%d bytes opened with bit %d of the %s flipped", size, bit, name)
			}
			part[bit/8] ^= 1 << (bit % 8)
		}
	}
}

func FuzzOpen(f *testing.F) {
	f.Add([]byte("a key, and an IV after the key"), []byte("<threebytes>1234567</threebytes>"), []byte{})
	f.Fuzz(func(t *testing.T, keyAndIV, text, context []byte) {
		needInstructions(t)
		keyAndIV = append(bytes.Clone(keyAndIV), make([]byte, 16+IVSize)...)
		key, iv := Key(keyAndIV), keyAndIV[16:][:IVSize]
		aead := library(t, key)
		var c Cipher
		c.SetKey(&key)
		for _, sealed := range [][]byte{text, aead.Seal(nil, iv, text, context)} {
			want, wantErr := aead.Open(nil, iv, sealed, context)
			if got, err := c.Open(nil, iv, sealed, context); !bytes.Equal(got, want) || (err == nil) != (wantErr == nil) {
				t.Errorf("got %x, %v; want %x, %v", got, err, want, wantErr)
			}
		}
	})
}

// BenchmarkMessage takes a new key, and opens the four fields of a report.
func BenchmarkMessage(b *testing.B) {
	needInstructions(b)
	keys, iv, dst := [2]Key{{1}, {2}}, make([]byte, IVSize), make([]byte, 0, 64)
	sealed := [2][]byte{library(b, keys[0]).Seal(nil, iv, make([]byte, 45), nil), library(b, keys[1]).Seal(nil, iv, make([]byte, 45), nil)}
	var c Cipher
	for name, keyed := range map[string]func(*Key) opener{
		"ours":    func(key *Key) opener { c.SetKey(key); return &c },
		"library": func(key *Key) opener { return library(b, *key) },
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for i := 0; b.Loop(); i ^= 1 {
				aead := keyed(&keys[i])
				for range 4 {
					if _, err := aead.Open(dst, iv, sealed[i], nil); err != nil {
						b.Fatal(err)
					}
				}
			}
		})
	}
}

type opener interface {
	Open(dst, iv, sealed, context []byte) ([]byte, error)
}

func TestSieveAgreesWithTheLibrary(t *testing.T) {
	const text = "<threebytes>1234567</threebytes>"
	source := rand.NewChaCha8([32]byte{2})
	iv, keys := [IVSize]byte{1, 2, 3, 11: 4}, make([]Key, 300)
	defer func(was bool) { Available = was }(Available)
	for _, Available = range []bool{Available, false} {
		var sieve Sieve
		for i := range keys {
			_, _ = source.Read(keys[i][:])
			sieve.Add(keys[i])
		}
		keys[7], keys[200] = keys[200], keys[7]
		sieve.Swap(7, 200)
		for size := range len(text) {
			sealed := library(t, keys[200]).Seal(nil, iv[:], []byte(text[:size]), nil)
			want := len(keys)
			for from, key := range slices.Backward(keys) {
				start := library(t, key).Seal(nil, iv[:], sealed[:min(size, blockSize)], nil) // sealing twice decrypts
				if !slices.ContainsFunc(start[:len(start)-blockSize], func(c byte) bool { return c >= 0x80 }) {
					want = from
				}
				if got := sieve.NextASCII(from, len(keys), &iv, sealed); got != want || from == 200 && got != from {
					t.Fatalf("with Available %v and %d bytes, the next from %d is %d; want %d", Available, size, from, got, want)
				}
			}
			if got := sieve.NextASCII(200, 200, &iv, sealed); got != 200 {
				t.Errorf("an empty range gave %d", got)
			}
		}
	}
}
