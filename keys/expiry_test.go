package keys

import (
	"strings"
	"testing"
	"time"
)

// calendar moves a store's clock in steps of an hour.
type calendar struct {
	*Store
	now time.Time
}

func (c *calendar) pass(hours int) {
	for range hours {
		c.now = c.now.Add(time.Hour)
		c.Advance(c.now)
	}
}

func (c *calendar) open(t *testing.T, want Outcome, k testKey, user User) Result {
	t.Helper()
	r := expect(t, want)(c.Searcher().OpenXML(nil, k.xml(user), k.id, true, nil))
	c.Count(r, nil, at("frame 9"))
	return r
}

func newCalendar(t *testing.T) *calendar {
	c := &calendar{load(t, serverKeySet(), initResponse()), time.Unix(1780000000, 0)}
	c.pass(1)
	must(t, c.AddMIKEY(csk.uploadBy(alice), "frame 1", from(1)))
	must(t, c.AddMIKEY(cskOfBob.uploadBy(bob), "frame 2", from(2)))
	return c
}

func TestAKeyIsDroppedADayAfterItsEnd(t *testing.T) {
	for name, end := range map[string]func(*calendar){
		"renewed":    func(c *calendar) { must(t, c.AddMIKEY(csk.uploadAs(0x20000009, alice), "frame 3", from(1))) },
		"logged off": func(c *calendar) { c.LoggedOff(from(1).Sender) },
	} {
		c := newCalendar(t)
		early := c.open(t, Opened, csk, alice)
		end(c)
		for range 3 { // a key that is still used stays
			c.pass(23)
			c.open(t, Opened, csk, alice)
		}
		if c.Withdrawn(early) {
			t.Errorf("%s: a key in use was withdrawn", name)
		}
		c.pass(31)
		c.open(t, NoKey, csk, alice)
		expect(t, NoKey)(c.Opener().OpenXML(nil, csk.xml(alice), csk.id, true, nil))
		if !c.Withdrawn(early) || c.Forgotten() != 0 {
			t.Errorf("%s: not withdrawn, or counted against the memory limit", name)
		}
		c.open(t, Opened, cskOfBob, bob) // quiet for days, but never ended
	}
}

func TestAWrongTimeStampDropsNothing(t *testing.T) {
	c := newCalendar(t)
	c.LoggedOff(from(1).Sender)
	for range 100 {
		c.Advance(c.now.AddDate(10, 0, 0))
		c.Advance(time.Unix(0, 0))
		c.Advance(c.now)
	}
	c.open(t, Opened, csk, alice)
}

func TestRenewalsForWeeksTakeFlatMemory(t *testing.T) {
	const users = 20
	c := newCalendar(t)
	for shift := range 3 * 50 {
		for i := range users {
			must(t, c.AddMIKEY(mikeyMessage(ID(0x21000000+shift*users+i), idr(1, userN(i)), idr(2, bob), make([]byte, 273)), "frame 3", from(10+i)))
		}
		c.pass(8)
		if len(c.uploads) > 5*users+2 || len(c.index.byDigest) != len(c.uploads) {
			t.Fatalf("%d uploads after %d shifts", len(c.uploads), shift+1)
		}
	}
	c.open(t, NoKey, cskOfBob, bob) // idle for longer than a key period
}

func TestReplaceKeepsWhatWasRecovered(t *testing.T) {
	removed, added := keyN(1), keyN(2)
	s := load(t, serverKeySet(), initResponse(), table(removed.row("")))
	worker := s.Opener()
	must(t, s.AddMIKEY(csk.uploadBy(alice), "frame 1", nil))
	expect(t, Opened)(s.Searcher().OpenXML(nil, csk.xml(alice), csk.id, true, nil))
	before := expect(t, Opened)(s.Searcher().OpenXML(nil, removed.xml(bob), removed.id, true, &Parties{SenderID: bob}))

	s.Replace(load(t, table(added.row(bob))))
	expect(t, Opened)(worker.OpenXML(nil, csk.xml(alice), csk.id, true, nil))
	expect(t, Opened)(worker.OpenXML(nil, added.xml(bob), added.id, true, nil))
	expect(t, NoKey)(worker.OpenXML(nil, removed.xml(bob), removed.id, true, nil))
	if !s.Withdrawn(before) {
		t.Error("a key that was taken out is not withdrawn")
	}
	s.Replace(load(t))
	if s.Empty() {
		t.Error("it is empty, with a recovered key")
	}
}

func TestReplaceOpensEarlierUploads(t *testing.T) {
	s := load(t, table(keyN(1).row(bob)))
	must(t, s.AddMIKEY(csk.uploadBy(alice), "frame 1", nil))
	expect(t, NoKey)(s.Searcher().OpenXML(nil, csk.xml(alice), csk.id, true, nil))
	s.Replace(load(t, serverKeySet(), initResponse()))
	expect(t, Opened)(s.Searcher().OpenXML(nil, csk.xml(alice), csk.id, true, nil))
	if note := s.List()[0].Note; !strings.HasSuffix(note, "; signature absent, or not ECCSI") {
		t.Error(note)
	}
}
