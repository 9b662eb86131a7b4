package conform

import "locsniff/capture"

// scorer is one check at work on one client's traffic with one handset.
type scorer struct {
	*share
	check   *Check
	handset *handset
}

func (s scorer) tally() *tally { return &s.account.tallies[s.check.index] }

// exercise returns the tally, with the user counted in it.
func (s scorer) exercise() *tally {
	t := s.tally()
	if !s.exercised.has(s.check) && s.handset.id != nil {
		s.exercised.add(s.check)
		t.users++
	}
	return t
}

func (s scorer) pass(frame capture.Frame) { s.exercise().pass(frame) }
func (s scorer) lock()                    { s.tally().locked++ }
func (s scorer) excuse()                  { s.tally().excused++ }
func (s scorer) overturn()                { s.tally().passed = max(s.tally().passed-1, 0) }

// fail counts one message or firing, which may break the rule in several ways.
func (s scorer) fail(ways ...failure) {
	t := s.exercise()
	t.failed++
	for _, f := range ways {
		f.advice, f.count = f.advice || s.check.Advisory, 1
		t.keep(f)
	}
}

// count takes what an Inspector found in one message.
func (s scorer) count(found *Inspected, frame capture.Frame) {
	var ways []failure
	for i := range found.faults {
		if f := &found.faults[i]; f.check == s.check {
			ways = append(ways, f.failure(frame))
		}
	}
	switch {
	case ways != nil:
		s.fail(ways...)
	case found.locked.has(s.check):
		s.lock()
	case found.tested.has(s.check):
		s.pass(frame)
	}
}

func (f *fault) failure(frame capture.Frame) failure {
	text, kind := f.complaint(), f.expected
	if f.path != "" {
		text = string(f.path) + ": " + text
	}
	for name := range f.path.Steps { // without their numbers
		kind += "/" + name
	}
	return failure{kind: kind, text: text, frames: []capture.Frame{frame}, advice: f.advice}
}
