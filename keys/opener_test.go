package keys

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"net/url"
	"os"
	"slices"
	"strings"
	"testing"
)

func TestParseID(t *testing.T) {
	for _, form := range []string{"Krze8Q==", " Krze\r\n8Q== ", "Krze8Q", "2abcdef1", "2ABCDEF1", "0x2abcdef1", "MmFiY2RlZjE="} {
		b := []byte(form)
		if id, ok := ParseID(b); id != 0x2abcdef1 || !ok || testing.AllocsPerRun(5, func() { ParseID(b) }) > 0 {
			t.Errorf("%q: %s, %v, or it allocates", form, id, ok)
		}
	}
	for _, form := range []string{"", "Krze", "Krze8QAA", "2abcdef", "2abcdef12", "John Smith's key", "AAAAAAAAAAA=", "AAAAAAAAAAAA"} {
		if id, ok := ParseID([]byte(form)); ok {
			t.Errorf("%q: read as %s", form, id)
		}
	}
	if got := fmt.Sprint(ID(0xa), ID(0x2abcdef1).Type(), ID(6<<28).Type(), ID(7<<28).Type(), KMS, ESP); got != "0000000a CSK MuSiK unknown KMS ESP" {
		t.Error(got)
	}
}

// Neither ciphertext was made by this project. The payload is from the test
// vectors of Streamwide's sw_mikey_sakke.
func TestWorkedExamples(t *testing.T) {
	o := load(t, table("2abcdef1,000102030405060708090a0b0c0d0e0f,"+string(alice)+"\n2ddd5bf0,e06e65106183547342d3e8a6ce2540a8")).Opener()
	sealed, _ := base64.StdEncoding.DecodeString("oKGio6SlpqeoqaqrK1iCyMmnSvn9TcDkIURAIai1yd/izJit41zqHPkJpDU9+NaoPukIZprLOnCu+ycd")
	if plain, r := o.OpenXML([]byte("x"), sealed, 0x2abcdef1, true, nil); string(plain) != "x"+text || r.Direct || r.Key.Origin != "a:2" {
		t.Errorf("XML: %q, %+v", plain, r)
	}
	raw, _ := hex.DecodeString("430000000001000000000001" + "6f7ee262ac4da7f5d06a72de86816abe" + "2ddd5bf0000021" +
		"bc70f370864c4fa8f7a8b3992acc17d2335538bea90d6016992b6b982ae86008f0" + "ffff")
	c, err := ParseContainer(raw)
	must(t, err)
	plain, _ := o.OpenPayload(nil, &c, nil)
	if hex.EncodeToString(plain) != "0200000001000000000000000000000000" || c.Size != len(raw)-2 || c.Time.Unix() != 1 || c.IV[0] != 0x6f {
		t.Errorf("payload: %x, %+v", plain, c)
	}
	for n := range c.Size {
		if _, err := ParseContainer(raw[:n]); err == nil {
			t.Errorf("a container cut at %d was read", n)
		}
	}
	raw[10]++ // the header is authenticated
	expect(t, BadKey)(o.OpenPayload(nil, &c, nil))
}

func TestFindingTheUser(t *testing.T) {
	k := makeKey(0x20000001, 0)
	for name, c := range map[string]struct {
		stored, real, seen User
		parties            Parties
	}{
		"as stored":       {stored: alice, real: alice},
		"no derivation":   {stored: alice},
		"no scheme":       {stored: "alice@example.org", real: alice},
		"needless scheme": {stored: alice, real: "alice@example.org"},
		"in brackets":     {stored: "Alice <SIP:alice@Example.ORG;user=ip>", real: alice},
		"capitals kept":   {stored: "alice@Example.org", real: "sip:alice@Example.org"},
		"a party":         {real: alice, parties: Parties{RecipientID: alice}},
		"a server's PSI":  {stored: alice, real: server, parties: Parties{Sender: server}},
		"seen":            {real: alice, seen: alice},
		"wrong, but seen": {stored: bob, real: alice, seen: alice},
	} {
		for _, named := range []bool{true, false} {
			t.Run(fmt.Sprint(name, "/", named), func(t *testing.T) {
				s, sealed := load(t, table(k.row(c.stored))), k.xml(c.real)
				s.AddIdentity(c.seen)
				s.AddIdentity("sip:other@example.org")
				r := expect(t, Opened)(s.Searcher().OpenXML(nil, sealed, k.id, named, &c.parties))
				if r.ID != k.id || r.Named != named || r.Direct != (c.real == "") || !r.Direct && r.Key.User != c.real {
					t.Errorf("%+v with %+v", r, r.Key)
				}
				if again := expect(t, Opened)(s.Opener().OpenXML(nil, sealed, k.id, named, &c.parties)); again != r {
					t.Errorf("a worker got %+v, the searcher %+v", again, r)
				}
				if !bytes.Equal(sealed, k.xml(c.real)) {
					t.Error("the input was changed")
				}
			})
		}
	}
}

func TestOutcomes(t *testing.T) {
	old, renewed, stranger, spk := makeKey(0x20000001, 0), makeKey(0x20000001, 1), makeKey(0x20000002, 0), makeKey(0x30000001, 0)
	s := load(t, table(old.row(alice), renewed.row(alice), old.row(alice)), "type,"+table("SPK,"+spk.row(server)))
	o, handset := s.Searcher(), &Parties{Sender: "sip:+1@ims", Recipient: server}
	count := func(r Result, p *Parties) { s.Count(r, p, at("frame 7")) }
	count(expect(t, Opened)(o.OpenXML(nil, renewed.xml(alice), old.id, true, nil)), nil)
	count(expect(t, BadKey)(o.OpenXML(nil, makeKey(old.id, 2).xml(alice), old.id, true, nil)), nil)
	for _, p := range []*Parties{{SenderID: alice, RecipientID: bob}, {RecipientID: bob}, handset} {
		count(expect(t, NoKey)(o.OpenXML(nil, stranger.xml(bob), stranger.id, true, p)), p)
	}
	count(expect(t, NoKey)(o.OpenXML(nil, stranger.xml(bob), 0, false, handset)), handset)
	count(expect(t, BadKey)(o.OpenXML(nil, stranger.xml(bob), 0, false, &Parties{SenderID: alice})), nil)
	expect(t, Opened)(o.OpenXML(nil, old.xml(alice), old.id, true, nil))
	expect(t, BadKey)(o.OpenXML(nil, []byte("too short"), old.id, true, nil))

	want := []Need{
		{CSK, old.id, true, alice, BadKey, 1, "frame 7", "the key with this ID in a:2 is wrong, or its user is"},
		{CSK, stranger.id, true, bob, NoKey, 3, "frame 7", "not in the key store, and no MIKEY message in the capture carries it"},
		{CSK, 0, false, handset.Sender, NoKey, 1, "frame 7", "the messages name no key, and none in the store opens them"},
		{CSK, old.id, false, alice, BadKey, 1, "frame 7", "the messages name no key, and this user's key in a:2 is wrong, or its user is"},
	}
	if got := s.Needed(); !slices.Equal(got, want) {
		t.Errorf("needed %+v", got)
	}
	if l := s.List(); len(l) != 3 || l[0].Failed != 2 || l[0].Worked != 0 || l[1].Worked != 1 || l[2].Type != SPK {
		t.Errorf("listed %+v", l)
	}
	if s.Improved() {
		t.Error("nothing was learned, yet it improved")
	}
	s.Rewind()
	if len(s.Needed()) != 0 || s.List()[1].Worked != 0 {
		t.Error("Rewind kept counts")
	}
}

func TestEmptyStore(t *testing.T) {
	s, k := load(t), makeKey(0x20000001, 0)
	for _, o := range []*Opener{s.Opener(), s.Searcher()} {
		if r := expect(t, NoKey)(o.OpenXML(nil, k.xml(alice), k.id, true, nil)); !s.Empty() || r != (Result{Outcome: NoKey, ID: k.id, Named: true}) {
			t.Errorf("%+v", r)
		}
	}
}

func TestIdentitySeenLater(t *testing.T) {
	k := makeKey(0x20000001, 0)
	s := load(t, table(k.row("")))
	expect(t, BadKey)(s.Searcher().OpenXML(nil, k.xml(alice), k.id, true, nil))
	s.AddIdentity(bob)
	if s.Improved() {
		t.Error("improved by a stranger")
	}
	s.AddIdentity(alice)
	if !s.Improved() {
		t.Error("not improved by the key's user")
	}
	s.Rewind()
	expect(t, Opened)(s.Opener().OpenXML(nil, k.xml(alice), k.id, true, nil))
	if l := s.List()[0]; l.User != alice || s.Improved() {
		t.Errorf("listed %+v, or improved twice", l)
	}
}

func TestDamagedCiphertextDoesNotSpoilAKey(t *testing.T) {
	k := makeKey(0x20000001, 0)
	s := load(t, table(k.row("")))
	s.AddIdentity(alice)
	expect(t, BadKey)(s.Searcher().OpenXML(nil, k.xml(alice)[:40], k.id, true, nil))
	expect(t, Opened)(s.Searcher().OpenXML(nil, k.xml(alice), k.id, true, nil))
}

func TestGroupKeys(t *testing.T) {
	for _, others := range []int{1, 3 * few} {
		k, pck := makeKey(0x0a000001, 0), makeKey(0x10000001, 0)
		rows := []string{pck.row("")}
		for i := range others {
			rows = append(rows, makeKey(ID(i), 0).row(""))
		}
		s := load(t, table(append(rows, k.row(""))...))
		for _, c := range []*Container{
			k.payload(t, 1, k.id, k.id), k.payload(t, 2, k.id, k.id),
			k.payload(t, 1, k.guk(alice), k.guk(alice)), k.payload(t, 2, k.guk(bob), k.id),
		} {
			if r := expect(t, Opened)(s.Searcher().OpenPayload(nil, c, nil)); r.ID != c.KeyID || r.Key.ID != k.id {
				t.Errorf("%+v with %+v", r, r.Key)
			}
			expect(t, Opened)(s.Opener().OpenPayload(nil, c, nil))
		}
		expect(t, NoKey)(s.Searcher().OpenPayload(nil, makeKey(0x0b000001, 0).payload(t, 1, 0x0b000001, 0x0b000001), nil))
		expect(t, BadKey)(s.Searcher().OpenPayload(nil, makeKey(pck.id, 1).payload(t, 1, pck.id, pck.id), nil))
	}
}

func TestURI(t *testing.T) {
	k := makeKey(0x20000001, 0)
	o, b64 := load(t, table(k.row(alice))).Searcher(), base64.StdEncoding.EncodeToString
	body, iv := b64(k.xml(alice)[12:]), b64(k.xml(alice)[:12])
	whole := "sip:" + body + ";iv=" + iv + ";key-id=IAAAAQ==;alg=128-aes-gcm@enc.example.org"
	for _, uri := range []string{whole, "sip:" + url.QueryEscape(body) + ";ALG=128-AES-GCM;IV=" + iv + "@x;lr"} {
		plain, r, err := o.OpenURI(uri, nil)
		must(t, err)
		expect(t, Opened)([]byte(plain), r)
		if r.Named != (uri == whole) {
			t.Errorf("%s: %+v", uri, r)
		}
	}
	for old, want := range map[string]string{iv: "iv", body: "user part", "IAAAAQ==": "key-id", "128": "not an encrypted URI"} {
		if _, r, err := o.OpenURI(strings.Replace(whole, old, "AAAA", 1), nil); err == nil || !strings.Contains(err.Error(), want) || r.Outcome == Opened {
			t.Errorf("bad %s: %v", want, err)
		}
	}
}

func FuzzWire(f *testing.F) {
	k := makeKey(0x0a000001, 0)
	path := f.TempDir() + "/keys.csv"
	must(f, os.WriteFile(path, []byte(table(k.row(alice), makeKey(0x20000001, 0).row(""))), 0o600))
	s, err := Load(Paths(path)...)
	must(f, err)
	f.Add(k.payload(f, 1, k.id, k.id).raw)
	f.Add([]byte("sip:AAAAAAAAAAAAAAAAAAAAAAAA;iv=AAAAAAAAAAAAAAAA;key-id=IAAAAQ==;alg=128-aes-gcm@x"))
	f.Add(mikeyMessage(0x20000001, idr(1, "a"), idr(9, "b"), make([]byte, 273)))
	f.Fuzz(func(t *testing.T, b []byte) {
		o, p := s.Searcher(), &Parties{Sender: User(b)}
		if c, err := ParseContainer(b); err == nil {
			if plain, r := o.OpenPayload(nil, &c, p); c.Size > len(b) || (r.Outcome == Opened) != (string(plain) == text) {
				t.Fatalf("%+v gave %q, %+v", c, plain, r)
			}
		}
		_ = s.AddMIKEY(b, "frame 1", p)
		id, named := ParseID(b)
		_, element := o.OpenXML(nil, b, id, named, p)
		if _, uri, _ := o.OpenURI(string(b), p); uri.Outcome == Opened || element.Outcome == Opened {
			t.Fatal("opened noise")
		}
		if c := p.Sender.Canonical(); len(p.Sender) > 0 && c == "" {
			t.Fatal("an identity vanished")
		}
	})
}
