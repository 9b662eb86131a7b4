// Package sim plays handsets and their server against each other, as seen from a tap beside
// the server, and keeps the truth about what they reported.
package sim

import (
	"container/heap"
	"time"

	"locsniff/samples/internal/city"
	"locsniff/samples/internal/dice"
	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/wire"
)

// Source is what carried a fix, in the words of locsniff's source column.
type Source string

// The sources.
const (
	FromReport Source = "report"
	FromSDS    Source = "sds"
	FromFloor  Source = "floor"
)

// Fix is a location that a handset sent, however many copies of it were on the wire.
// Only the fields of Report that the source carries are set.
type Fix struct {
	mc.Report
	Time      time.Time // when the first copy was complete
	User      mc.URI
	Service   mc.Service
	Source    Source
	Encrypted bool
}

// Truth is what a capture holds.
type Truth struct {
	Fixes []Fix // in time order
	Keys  []*mc.Key
	// Requests counts the SIP requests on the wire.
	Requests int
	// Silent counts the users whom an outage silenced.
	Silent int
}

// Sim is a discrete-event simulation. All its times are durations since the start.
type Sim struct {
	Truth
	// MaxFixes, unless zero, ends the run once that many fixes were sent.
	MaxFixes int
	// OneKeyID gives every key the same ID, as some test clients do.
	OneKeyID bool

	city     city.City
	dice     *dice.Dice
	link     *wire.Link
	start    time.Time
	now, end time.Duration
	agenda   agenda
	planned  int // events so far
	handsets int
}

// New returns a simulation whose every choice follows from the seed.
func New(link *wire.Link, in city.City, start time.Time, seed uint64) *Sim {
	return &Sim{city: in, dice: dice.New(seed), link: link, start: start}
}

// At plans an action. Those of one moment run in the order in which they were planned.
func (s *Sim) At(t time.Duration, action func()) {
	s.planned++
	heap.Push(&s.agenda, &event{t, s.planned, action})
}

func (s *Sim) after(d time.Duration, action func()) { s.At(s.now+d, action) }

// Run plays until the end, and on until every open transaction is answered.
func (s *Sim) Run(end time.Duration) error {
	s.end = end
	for len(s.agenda) > 0 && s.link.Err() == nil {
		e := heap.Pop(&s.agenda).(*event)
		s.now = e.time
		e.action()
	}
	return s.link.Err()
}

func (s *Sim) over() bool { return s.now >= s.end || s.MaxFixes > 0 && len(s.Fixes) >= s.MaxFixes }

func (s *Sim) clock() time.Time { return s.start.Add(s.now) }

// NewKey makes up a key and adds it to the key store.
func (s *Sim) NewKey(purpose mc.Purpose, user mc.URI) *mc.Key {
	k := mc.NewKey(s.dice, purpose, user)
	if s.OneKeyID && len(s.Keys) > 0 {
		k = k.WithIDOf(s.Keys[0])
	}
	s.Keys = append(s.Keys, k)
	return k
}

type event struct {
	time   time.Duration
	order  int
	action func()
}

// agenda is a heap with the next event first.
type agenda []*event

func (a agenda) Len() int      { return len(a) }
func (a agenda) Swap(i, j int) { a[i], a[j] = a[j], a[i] }
func (a *agenda) Push(e any)   { *a = append(*a, e.(*event)) }

func (a agenda) Less(i, j int) bool {
	return a[i].time < a[j].time || a[i].time == a[j].time && a[i].order < a[j].order
}

func (a *agenda) Pop() any {
	last := (*a)[len(*a)-1]
	*a = (*a)[:len(*a)-1]
	return last
}
