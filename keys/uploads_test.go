package keys

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"locsniff/keys/internal/kdf"
	"locsniff/keys/internal/sakketest"
)

const (
	period = 1538
	now    = 0xedc32380 // in that period
)

func uid(user User, period uint64) string {
	uid := kdf.Periods{Length: 2592000}.UID(string(user), "kms", period)
	return string(uid[:])
}

var (
	initResponse = sync.OnceValue(func() string {
		return fmt.Sprintf("<KmsCertificate><KmsUri>kms</KmsUri><UserKeyPeriod>2592000</UserKeyPeriod><PubEncKey>%x</PubEncKey></KmsCertificate>", sakketest.PublicKey())
	})
	serverKeySet = sync.OnceValue(func() string { return keySetFor(server, period, uid(server, period)) })

	csk, cskRenewed, cskOfBob = makeKey(0x20000001, 0), makeKey(0x20000001, 1), makeKey(0x20000002, 0)
	encapsulated              = map[string][]byte{}
)

// keySetFor gives a user the RSK of an identifier.
func keySetFor(user User, period uint64, identifier string) string {
	return fmt.Sprintf("<KmsKeySet><KmsUri>kms</KmsUri><UserUri>%s</UserUri><UserID>%x</UserID><KeyPeriodNo>%d</KeyPeriodNo><UserDecryptKey>%x</UserDecryptKey></KmsKeySet>",
		user, uid(user, period), period, sakketest.SecretKey([]byte(identifier)))
}

func (k testKey) to(identifier string) []byte {
	at := string(k.secret) + identifier
	if encapsulated[at] == nil {
		encapsulated[at] = sakketest.Encapsulate(k.secret, []byte(identifier))
	}
	return slices.Clone(encapsulated[at])
}

func idr[T ~string](role byte, value T) []byte {
	return slices.Concat([]byte{role, 1}, be16(len(value)), []byte(value))
}

func mikeyMessage(id ID, initiator, responder, data []byte) []byte {
	return slices.Concat([]byte{1, 26, 5, 1}, be32(id), []byte{0, 1, 14, 0}, be32(now), be32(0),
		[]byte{14}, initiator, []byte{26}, responder, []byte{0, 1, 2}, be16(len(data)), data)
}

func (k testKey) uploadBy(user User) []byte {
	return mikeyMessage(k.id, idr(1, user), idr(2, server), k.to(uid(server, period)))
}

func (s *Store) triedUploads() (n int) {
	for _, u := range s.uploads {
		if u.tried {
			n++
		}
	}
	return n
}

func TestUploadsOpenOnceAndOnlyWhenNeeded(t *testing.T) {
	for _, named := range []bool{true, false} {
		s := load(t, serverKeySet(), initResponse())
		for range 2 {
			must(t, s.AddMIKEY(csk.uploadBy(alice), "frame 1", from(1)))
			must(t, s.AddMIKEY(cskOfBob.uploadBy(bob), "frame 2", from(2)))
		}
		expect(t, NoKey)(s.Opener().OpenXML(nil, csk.xml(alice), csk.id, named, from(1)))
		if len(s.uploads) != 2 || s.triedUploads() != 0 {
			t.Fatalf("opened %d of %d uploads early", s.triedUploads(), len(s.uploads))
		}
		toAlice := &Parties{Sender: server, Recipient: from(1).Sender}
		r := expect(t, Opened)(s.Searcher().OpenXML(nil, csk.xml(alice), csk.id, named, toAlice))
		if r.Key.User != alice || r.Key.Origin != "MIKEY in frame 1" || s.triedUploads() != 1 {
			t.Errorf("%+v after opening %d", r.Key, s.triedUploads())
		}
		must(t, s.AddMIKEY(cskRenewed.uploadBy(alice), "frame 3", from(1)))
		for _, k := range []testKey{cskRenewed, csk} {
			expect(t, Opened)(s.Searcher().OpenXML(nil, k.xml(alice), k.id, named, from(1)))
			expect(t, Opened)(s.Searcher().OpenPayload(nil, k.payload(t, 1, k.id, k.id), from(1)))
		}
		if s.triedUploads() != 2 {
			t.Errorf("opened %d uploads", s.triedUploads())
		}
	}
}

func TestAStrangerOpensNobodysUpload(t *testing.T) {
	s := load(t, serverKeySet(), initResponse())
	for i := range 20 {
		must(t, s.AddMIKEY(makeKey(0, 0).uploadAs(ID(0x20000100+i), userN(i)), "frame 1", from(i)))
	}
	expect(t, NoKey)(s.Searcher().OpenXML(nil, csk.xml(alice), 0, false, from(99)))
	if s.triedUploads() != 0 {
		t.Errorf("opened %d uploads", s.triedUploads())
	}
}

func (k testKey) uploadAs(id ID, user User) []byte { return testKey{id, k.secret}.uploadBy(user) }

func TestIdentityForms(t *testing.T) {
	raw := uid(server, period)
	for _, form := range []string{raw, hex.EncodeToString([]byte(raw)), base64.StdEncoding.EncodeToString([]byte(raw))} {
		s := load(t, initResponse()+keySetFor(server, period, form))
		s.AddIdentity(alice)
		s.AddIdentity(bob)
		must(t, s.AddMIKEY(mikeyMessage(csk.id, idr(8, uid(alice, period)), idr(9, form), csk.to(form)), "frame 1", nil))
		if l := s.List(); len(l) != 2 || l[0].User != alice || l[1].Worked != 1 || l[1].Note != "key set for period 1538, 2026-04-30 to 2026-05-30" {
			t.Errorf("%q: %+v", form, l)
		}
		expect(t, Opened)(s.Searcher().OpenXML(nil, csk.xml(alice), csk.id, true, nil))
	}
}

func TestUploadAfterUse(t *testing.T) {
	s := load(t, serverKeySet(), initResponse())
	s.Count(expect(t, NoKey)(s.Searcher().OpenXML(nil, csk.xml(alice), csk.id, true, nil)), nil, at("frame 1"))
	must(t, s.AddMIKEY(csk.uploadBy(alice), "frame 2", nil))
	if n := s.Needed()[0]; !s.Improved() || n.Why != "used before its upload in frame 2" || n.User != alice {
		t.Errorf("not improved, or %+v", n)
	}
	s.Rewind()
	expect(t, Opened)(s.Opener().OpenXML(nil, csk.xml(alice), csk.id, true, nil))
}

func TestRecoveredGroupKey(t *testing.T) {
	gmk := makeKey(0x0a000001, 0)
	for _, id := range []ID{gmk.id, gmk.guk(server), gmk.guk(bob)} {
		s := load(t, serverKeySet(), initResponse())
		must(t, s.AddMIKEY(gmk.uploadAs(gmk.guk(server), "sip:gms@example.org"), "frame 1", nil))
		if r := expect(t, Opened)(s.Searcher().OpenPayload(nil, gmk.payload(t, 1, id, id), nil)); r.Key.ID != gmk.id {
			t.Errorf("under %s: %+v", id, r.Key)
		}
	}
}

func TestSAKKEToSelf(t *testing.T) {
	s := load(t, serverKeySet(), initResponse())
	data := csk.to(uid(server, period))
	msg := mikeyMessage(csk.id, idr(1, server), idr(2, bob), make([]byte, len(data)))
	msg[len(msg)-len(data)-5] = 21
	must(t, s.AddMIKEY(slices.Concat(msg, []byte{0, 6}, be16(len(data)), data), "frame 1", nil))
	expect(t, Opened)(s.Searcher().OpenXML(nil, csk.xml(server), csk.id, true, nil))
}

func TestWhyAnUploadStaysClosed(t *testing.T) {
	plain, damaged := csk.uploadBy(alice), csk.uploadBy(alice)
	damaged[len(damaged)-1]++
	hidden := mikeyMessage(csk.id, idr(1, alice), idr(9, uid(server, period)), csk.to(uid(server, period)))
	wrapped := strings.Replace(serverKeySet(), "<UserDecryptKey>", "<UserDecryptKey><EncryptedKey/>", 1)
	expired := keySetFor(server, period-1, uid(server, period-1))
	const stale = ", whose KMS key set for period 1538 is not in the store; b:1 is for period 1537"
	for _, c := range []struct {
		files        []string
		msg          []byte
		why, warning string
	}{
		{nil, plain, ", whose KMS key set is not in the store", ""},
		{[]string{initResponse()}, plain, ", whose KMS key set for period 1538 is not in the store", "without a key set"},
		{[]string{initResponse(), expired}, plain, stale, ""},
		{[]string{initResponse(), expired}, hidden, stale, ""},
		{[]string{serverKeySet()}, hidden, ", whose key set in a:1 needs the KMS init response, with PubEncKey", "without the init response"},
		{[]string{initResponse(), wrapped}, plain, ", whose key in b:1 is wrapped under a transport key", "transport key"},
		{[]string{initResponse(), serverKeySet()}, damaged, ", but with the key set in b:1 the SAKKE validity check failed", ""},
	} {
		s := load(t, c.files...)
		must(t, s.AddMIKEY(c.msg, "frame 3", nil))
		s.Count(expect(t, NoKey)(s.Searcher().OpenXML(nil, csk.xml(alice), csk.id, true, nil)), nil, at("frame 4"))
		if n := s.Needed()[0]; n.Why != "uploaded in frame 3 to "+string(server)+c.why || n.User != alice {
			t.Errorf("got %+v, want %s", n, c.why)
		}
		if w := s.Warnings(); (len(w) == 0) != (c.warning == "") || !strings.Contains(fmt.Sprint(w), c.warning) {
			t.Errorf("warned %v, want %s", w, c.warning)
		}
	}
}

// The fixture is frozen: every later release must read it.
func TestExportVersion1(t *testing.T) {
	frozen, err := os.ReadFile("testdata/export-v1.csv")
	must(t, err)
	gmk, pck := makeKey(0x0a000001, 0), makeKey(0x10000001, 0)
	const hostile = `=cmd("x",1)@example.org`

	o := load(t, string(frozen)).Opener()
	expect(t, Opened)(o.OpenXML(nil, csk.xml(alice), csk.id, true, nil))
	expect(t, Opened)(o.OpenXML(nil, cskRenewed.xml(alice), csk.id, true, nil))
	expect(t, Opened)(o.OpenXML(nil, cskOfBob.xml(hostile), cskOfBob.id, true, nil))
	expect(t, Opened)(o.OpenPayload(nil, gmk.payload(t, 1, gmk.id, gmk.id), nil))
	expect(t, Opened)(o.OpenPayload(nil, pck.payload(t, 1, pck.id, pck.id), nil))

	s := load(t, serverKeySet(), initResponse(), table(makeKey(0x20000009, 0).row(bob)))
	for i, msg := range [][]byte{
		csk.uploadBy(alice), cskRenewed.uploadBy(alice), cskOfBob.uploadBy(hostile), gmk.uploadAs(gmk.guk(server), bob), pck.uploadBy(alice),
		mikeyMessage(csk.id, idr(1, alice), idr(9, uid(server, period)), csk.to(uid(server, period))), // the first key again
		mikeyMessage(csk.id, idr(1, alice), idr(2, bob), csk.to(uid(server, period))),                 // no key set
	} {
		must(t, s.AddMIKEY(msg, fmt.Sprint("frame ", i+1), nil))
	}
	var out bytes.Buffer
	want := strings.NewReplacer("note\n", "note,rand\n", "\n", ",\n").Replace(strings.ReplaceAll(string(frozen), "\r", ""))
	if n, err := s.Export(&out); n != 5 || err != nil || out.String() != want {
		t.Errorf("exported %d, %v:\n%s", n, err, &out)
	}
}

func TestNothingElseShowsAKey(t *testing.T) {
	s := load(t, serverKeySet(), initResponse(), table(cskOfBob.row(bob)), fmt.Sprintf("CLIENT_RANDOM %064x %x%064x\n", 1, cskRenewed.secret, 0))
	must(t, s.AddMIKEY(csk.uploadBy(alice), "frame 1", nil))
	recovered := expect(t, Opened)(s.Searcher().OpenXML(nil, csk.xml(alice), csk.id, true, nil))
	wrong := expect(t, BadKey)(s.Searcher().OpenXML(nil, csk.xml(bob), cskOfBob.id, true, nil))
	s.Count(wrong, nil, at("frame 2"))
	fields, err := DescribeMIKEY(csk.uploadBy(alice))
	must(t, err)
	for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%x", "%d"} {
		var shown string
		for _, value := range []any{s, s.Searcher(), recovered, recovered.Key, wrong, wrong.Key, wrong.Key.key, s.kms().sets[0], s.List(), s.Needed(), fields} {
			shown += fmt.Sprintf(verb, value)
		}
		for _, secret := range [][]byte{csk.secret, cskOfBob.secret, cskRenewed.secret, s.kms().sets[0].Key.Octets()} {
			secret = secret[:6]
			for _, form := range []string{string(secret), hex.EncodeToString(secret), fmt.Sprintf("%d", secret)[1:12], fmt.Sprintf("%#v", secret)[7:30]} {
				if strings.Contains(shown, form) {
					t.Errorf("%s shows a key as %q", verb, form)
				}
			}
		}
	}
}
