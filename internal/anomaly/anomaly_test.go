package anomaly

import (
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

func TestLogCountsAndOrders(t *testing.T) {
	var firsts int
	log := &Log{OnFirst: func(Entry) { firsts++ }}
	log.Add(Place{"a", 1}, Note{Kind: Dialect, Subject: "x"})
	log.Add(Place{"a", 2}, Note{Kind: XMLCut, Detail: "first"})
	other := &Log{}
	other.AddCount(Place{"a", 3}, Note{Kind: XMLCut, Detail: "second"}, 2)
	log.Merge(other)

	got := log.Entries()
	want := Entry{Note{Kind: XMLCut, Detail: "first"}, 3, Place{"a", 2}}
	if len(got) != 2 || got[0] != want || got[1].Kind != Dialect || firsts != 2 {
		t.Errorf("got %+v with %d first calls", got, firsts)
	}
}

func TestParticularsNameTheSubjectOnce(t *testing.T) {
	for note, want := range map[Note]string{
		{Subject: "802.11"}: "802.11", {Subject: "TLS 1.0", Detail: "a to b"}: "TLS 1.0: a to b", {Subject: "2a", Detail: "CSK 2a"}: "CSK 2a",
	} {
		if got := note.Particulars(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestLogIsBounded(t *testing.T) {
	log := &Log{}
	for i := range 1000 {
		log.Add(Place{}, Note{Kind: KeyMissing, Subject: strconv.Itoa(i)})
	}
	if n := len(log.Entries()); n != maxSubjects+1 || log.Count(KeyMissing) != 1000 {
		t.Errorf("%d entries count %d", n, log.Count(KeyMissing))
	}
}

func TestEveryKindIsDocumented(t *testing.T) {
	doc, err := os.ReadFile("../../docs/anomalies.md")
	if err != nil {
		t.Fatal(err)
	}
	sources, _ := filepath.Glob("*.go")
	seen := map[string]bool{}
	for _, source := range append(sources, "../../dissect/dialect.go") {
		code, err := os.ReadFile(source)
		if err != nil {
			t.Fatal(err)
		}
		for _, m := range regexp.MustCompile(`(?:&Kind|= dialect)\{"([a-z-]+)"`).FindAllStringSubmatch(string(code), -1) {
			if seen[m[1]] || !strings.Contains(string(doc), "| `"+m[1]+"` |") {
				t.Errorf("%s is declared twice, or is not in docs/anomalies.md", m[1])
			}
			seen[m[1]] = true
		}
	}
	if !seen[XMLCut.Name] {
		t.Error("the declarations were not found")
	}
}

func TestOnEachHearsEveryOccurrence(t *testing.T) {
	heard := 0
	log := &Log{OnEach: func(e Entry) { heard += e.Count }}
	log.Add(Place{}, Note{Kind: XMLCut})
	log.AddCount(Place{}, Note{Kind: XMLCut}, 2)
	if heard != 3 {
		t.Errorf("heard %d of 3", heard)
	}
}
