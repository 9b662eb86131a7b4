package keys

import "testing"

// The release 85d8287 wrote both files from a synthetic capture: export.csv with "keys export", and
// store.csv with "keys needed", whose keys were then filled in. Every later release must open them whole.
func TestFilesOfRelease85d8287(t *testing.T) {
	s, err := Load(Paths("testdata/85d8287")...)
	must(t, err)
	if len(s.List()) != 7 || len(s.Warnings()) > 0 {
		t.Errorf("read %+v with the warnings %v", s.List(), s.Warnings())
	}
	for _, c := range []struct {
		testKey
		user User
	}{
		{csk, alice}, {cskRenewed, alice}, {cskOfBob, "sip:médic,7@example.org"},
		{makeKey(0x282251e4, 0), bob}, {makeKey(0x282251e5, 0), "sip:carol@example.org"},
	} {
		expect(t, Opened)(s.Opener().OpenXML(nil, c.xml(c.user), c.id, true, nil))
	}
	for _, k := range []testKey{makeKey(0x0a000001, 0), makeKey(0x10000001, 0)} {
		expect(t, Opened)(s.Opener().OpenPayload(nil, k.payload(t, 1, k.id, k.id), nil))
	}
}
