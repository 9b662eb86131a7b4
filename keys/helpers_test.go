package keys

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
)

const (
	alice  User = "sip:alice@example.org"
	bob    User = "sip:bob@example.org"
	server User = "sip:pf@example.org"
	text        = "<threebytes>4553765</threebytes>"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// load reads texts as the files "a", "b" and so on.
func load(t testing.TB, texts ...string) *Store {
	t.Helper()
	t.Chdir(t.TempDir())
	var paths []string
	for i, text := range texts {
		paths = append(paths, string(rune('a'+i)))
		must(t, os.WriteFile(paths[i], []byte(text), 0o600))
	}
	s, err := Load(Paths(paths...)...)
	must(t, err)
	return s
}

// A testKey encrypts as a sender does, with none of the package's code.
type testKey struct {
	id     ID
	secret []byte
}

func makeKey(id ID, seed int) testKey {
	sum := sha256.Sum256(fmt.Append(nil, id, " ", seed))
	return testKey{id, sum[:16]}
}

func (k testKey) row(user User) string { return fmt.Sprintf("%s,%x,%s\n", k.id, k.secret, user) }

func table(rows ...string) string { return "id,key,user\n" + strings.Join(rows, "") }

func be32(id ID) []byte { return binary.BigEndian.AppendUint32(nil, uint32(id)) }
func be16(n int) []byte { return binary.BigEndian.AppendUint16(nil, uint16(n)) }

func (k testKey) mac(parts ...[]byte) []byte {
	h := hmac.New(sha256.New, k.secret)
	h.Write(slices.Concat(parts...))
	return h.Sum(nil)
}

func seal(key, iv, context []byte) []byte {
	block, _ := aes.NewCipher(key)
	gcm, _ := cipher.NewGCMWithNonceSize(block, len(iv))
	return gcm.Seal(nil, iv, []byte(text), context)
}

// xml seals for a user or, given none, with the key itself.
func (k testKey) xml(user User) []byte {
	key, iv := k.secret, []byte("twelve bytes")
	if user != "" {
		key = k.mac([]byte{0x51}, []byte(user), be16(len(user)), be32(k.id), be16(4))[16:]
	}
	return append(iv, seal(key, iv, nil)...)
}

func (k testKey) guk(user User) ID {
	return k.id ^ ID(binary.BigEndian.Uint32(k.mac([]byte{0x50}, []byte(user), be16(len(user)))[28:])&0x0fffffff)
}

func (k testKey) payload(t testing.TB, algorithm byte, onWire, derivedWith ID) *Container {
	iv := []byte("just sixteen oct")
	head := slices.Concat([]byte{0x43, 0, 0, 0, 0, 1, 0, 0, 0, 2, 3, algorithm}, iv, be32(onWire))
	sealed := seal(k.mac([]byte{0x53}, be32(derivedWith), be16(4))[32-16*algorithm:], iv, head)
	c, err := ParseContainer(slices.Concat(head, []byte{0x78}, be16(len(sealed)), sealed))
	must(t, err)
	return &c
}

// expect checks an outcome, and that only success gives plaintext.
func expect(t testing.TB, want Outcome) func([]byte, Result) Result {
	return func(plain []byte, r Result) Result {
		t.Helper()
		if r.Outcome != want || (want == Opened) != (string(plain) == text) || want != Opened && len(plain) > 0 {
			t.Fatalf("got %q, %+v; want %s", plain, r, want)
		}
		return r
	}
}

func at(origin string) func() string { return func() string { return origin } }

func userN(i int) User { return User(fmt.Sprintf("sip:user%d@example.org", i)) }
func from(i int) *Parties {
	return &Parties{Sender: User(fmt.Sprintf("sip:+%d@ims.example.org", i)), Recipient: server}
}
