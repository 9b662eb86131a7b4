package keys

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/iotest"
)

func TestReadersAndPathsMix(t *testing.T) {
	writeFiles(t, map[string]string{"a.csv": table(csk.row(alice))})
	s, err := Load(Source{Name: "a.csv"}, Source{Name: "vault", Reader: iotest.OneByteReader(strings.NewReader(table(cskOfBob.row(bob))))})
	must(t, err)
	expect(t, Opened)(s.Opener().OpenXML(nil, csk.xml(alice), csk.id, true, nil))
	if r := expect(t, Opened)(s.Opener().OpenXML(nil, cskOfBob.xml(bob), cskOfBob.id, true, nil)); r.Key.Origin != "vault:2" || len(s.Files()) != 1 {
		t.Errorf("%+v, from the files %v", r.Key, s.Files())
	}
}

func TestErrorsCanBeToldApart(t *testing.T) {
	from := func(text string) error {
		_, err := Load(Source{Name: "vault", Reader: strings.NewReader(text)})
		return err
	}
	if err := from("Dear colleague"); !errors.Is(err, ErrNotKeyFile) {
		t.Errorf("a letter: %v", err)
	}
	err := from(table("2abcdef1,12"))
	if e, ok := errors.AsType[*FileError](err); !ok || e.File != "vault" || e.Line != 2 || e.Hint() == "" || errors.Is(err, ErrNotKeyFile) {
		t.Errorf("a short key: %v", err)
	}
	if _, err := Load(Source{Name: "vault", Reader: iotest.ErrReader(iotest.ErrTimeout)}); !errors.Is(err, iotest.ErrTimeout) {
		t.Errorf("a failing reader: %v", err)
	}
}

func TestHoldsKeys(t *testing.T) {
	const template = "type,id,key,user,note\nCSK,20000001,,sip:a@example.org,not in the key store\n"
	for name, c := range map[string]struct {
		content string
		want    bool
	}{
		"a store":               {table(csk.row(alice)), true},
		"a half-filled one":     {template + fmt.Sprintf("CSK,%s", cskOfBob.row(bob)), true},
		"one filled at its end": {template + strings.Repeat("CSK,20000002,,"+strings.Repeat("a", 500)+"\n", 2200) + "CSK," + csk.row(bob), true},
		"a mistyped key":        {table("20000001,0123456789abcdef012\n"), true},
		"a key set":             {serverKeySet(), true},
		"a key set, cut":        {serverKeySet()[:200], true},
		"a key log":             {fmt.Sprintf("CLIENT_RANDOM %064x %096x\n", 1, 2), true},
		"esp_sa":                {`"IPv4","*","*","0x00000001","NULL","","NULL",""` + "\n", true},
		"a template":            {template, false},
		"a template as a table": {"TYPE  ID        KEY  USER\nCSK   20000001       sip:a@example.org\n", false},
		"a timeline":            {fmt.Sprintf("time,user,report_id\n1,a,%032x\n", 1), false},
		"KML":                   {"<kml></kml>", false},
		"a capture":             {"\xd4\xc3\xb2\xa1\x02\x00\x04\x00", false},
		"nothing":               {"", false},
	} {
		if HoldsKeys(strings.NewReader(c.content)) != c.want {
			t.Errorf("%s: want %v", name, c.want)
		}
	}
}
