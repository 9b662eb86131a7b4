package state

import "locsniff/internal/instant"

// This file says when a handset may be following other rules than those in force.

// Crosses reports whether a report may have been made before the handset had the rules in force.
func (cs *Configurations) Crosses(r *Report) bool {
	if cs.InForce.isOnlyGiven() {
		return false
	}
	delay := r.Delay
	if !r.HeldUp {
		delay = min(delay, TransactionTimeout)
	}
	return r.Time.Add(-delay) <= cs.takenBy()
}

// takenBy is when the handset has had time to take the latest configuration, and to refuse any that it has not answered.
func (cs *Configurations) takenBy() instant.Time {
	until := cs.InForce.Since
	// Where the capture has shown no response at all, the lack of one says nothing of a first configuration.
	if cs.s.Fleet().HasResponses || cs.settled != nil {
		for _, c := range cs.unsettled {
			if c.isUnanswered() && c.Seq >= cs.InForce.Origin.Seq {
				until = max(until, c.Time.Add(TransactionTimeout))
			}
		}
	}
	return until.Add(cs.s.Tolerance())
}

// Doubt holds where the handset may not have those rules, because a configuration in them got no response.
// Reporting says whether the handset has gone on reporting.
func (cs *Configurations) Doubt(rules *RulesInForce, reporting bool) Doubt {
	s := cs.s
	d := rules.unsure.orNone().Or(s.Fleet().Given.ambiguity(s, rules))
	for _, c := range cs.unsettled {
		if !c.isUnanswered() || c.Seq < rules.Origin.Seq || c.Seq > rules.Latest.Seq {
			continue
		}
		d = d.Or(s.Losses().In(From, Interval{c.Time, c.Time.Add(TransactionTimeout)})) // it may have been a refusal
		answersOthers := reporting && cs.acknowledged
		neverHeard := !s.Reports.Last.Happened() && !cs.acknowledged
		if answersOthers || s.Fleet().HasResponses && (c.stalled || neverHeard) {
			d = d.Or(Doubt{c.Moment, "a configuration got no response, and may not have reached the handset"})
		}
	}
	return d
}

// DoubtOfSilence is Doubt for the rules that a silence broke. A later configuration that
// may have arrived adds to it, if that would have allowed the silence.
func (cs *Configurations) DoubtOfSilence(silence *Silence) Doubt {
	broken, later, end := silence.Allowed.Rules, cs.InForce, silence.Raised.Time
	reporting, tolerance := silence.After != nil, cs.s.Tolerance()
	d := cs.Doubt(broken, reporting)
	for _, c := range cs.unsettled { // the handset may run by one whose response the capture lacks
		if c.isUnanswered() && c.Seq > broken.Latest.Seq && c.Time < end {
			d = d.Or(cs.s.Losses().In(From, Interval{c.Time, end}))
		}
	}
	if later == nil || later == broken || later.Latest.Time >= end.Add(-tolerance) {
		return d
	}
	emergency := cs.s.Reports.Last.Emergency
	if allowed := later.allowance(emergency, emergency); allowed.Limit == 0 || end.Sub(max(later.Since, silence.Start.Time)) <= allowed.Limit+tolerance {
		d = d.Or(cs.Doubt(later, reporting))
	}
	return d
}

// MayLackOne reports whether the capture may lack a configuration that came after those in force.
func (cs *Configurations) MayLackOne(now instant.Time) bool {
	s := cs.s
	return s.Losses().In(Towards, Interval{cs.InForce.Origin.Time, now}).Holds() || now < s.Handset.tap.unsettledUntil
}

// BetweenFiles holds where the handset's tap has gone on in a new file since those rules came, after a pause that could hold a configuration.
// Over a connection the loss would show.
func (cs *Configurations) BetweenFiles(rules *RulesInForce) Doubt {
	h := cs.s.Handset
	if h.Reliable || h.tap == nil || h.tap.newFile.Seq <= rules.Origin.Seq {
		return Doubt{}
	}
	return Doubt{h.tap.newFile, "a configuration may have fallen between two files of the capture"}
}
