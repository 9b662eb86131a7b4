package state

import (
	"cmp"
	"maps"
	"slices"

	"locsniff/dissect"
	"locsniff/timeline"
)

// Tallies holds those that may still change, and one for each user and service of those that can't.
type Tallies struct {
	changing []*Tally
	final    map[tallyKey]*Tally
	// onFinal, if set, takes the latter in place of final.
	onFinal func(*Tally)
}

type tallyKey struct {
	user    dissect.Identity
	service dissect.Service
}

func (t *Tally) key() tallyKey { return tallyKey{t.Handset.User(t.Service), t.Service} }

func (ts *Tallies) open(h *timeline.Handset, service dissect.Service) *Tally {
	t := &Tally{Handset: h, Service: service, index: int32(len(ts.changing))}
	ts.changing = append(ts.changing, t)
	return t
}

// Release undoes a Hold. A tally that nothing holds is final, so that memory follows the users and not their shifts.
func (ts *Tallies) Release(t *Tally) {
	t.holders--
	if t.holders > 0 {
		return
	}
	n := len(ts.changing) - 1
	last := ts.changing[n]
	ts.changing[t.index], last.index = last, t.index
	ts.changing = slices.Delete(ts.changing, n, n+1)
	if ts.onFinal != nil {
		ts.onFinal(t)
		return
	}
	if ts.final == nil {
		ts.final = map[tallyKey]*Tally{}
	}
	if earlier := ts.final[t.key()]; earlier != nil {
		earlier.add(t)
	} else {
		ts.final[t.key()] = t
	}
}

// HandOver gives those that are still open at the end to whoever takes the final ones.
func (ts *Tallies) HandOver() {
	if ts.onFinal == nil {
		return
	}
	for _, t := range ts.changing {
		ts.onFinal(t)
	}
	ts.changing = nil
}

// Sums yields one tally for each user and service, in that order. Each is valid only until the next.
func (ts *Tallies) Sums(yield func(*Tally) bool) {
	type named struct {
		tallyKey
		tally *Tally
	}
	all := make([]named, 0, len(ts.final)+len(ts.changing))
	for _, t := range slices.Concat(slices.Collect(maps.Values(ts.final)), ts.changing) {
		all = append(all, named{t.key(), t})
	}
	slices.SortStableFunc(all, func(a, b named) int { return cmp.Or(cmp.Compare(a.user, b.user), cmp.Compare(a.service, b.service)) })
	for len(all) > 0 {
		var sum Tally
		for key := all[0].tallyKey; len(all) > 0 && all[0].tallyKey == key; all = all[1:] {
			sum.add(all[0].tally)
		}
		if !yield(&sum) {
			return
		}
	}
}
