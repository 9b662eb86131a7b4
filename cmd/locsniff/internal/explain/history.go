package explain

import (
	"slices"
	"time"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/timeline"
)

const (
	// maxSteps is how many log-ons and log-offs, and how many configurations, are told. The latest are kept.
	maxSteps = 6
	// maxOpenReports is how many reports may wait for their response at once.
	maxOpenReports = 16
)

// history is what a story tells of one handset besides its messages. Only findings and outages grow with time.
type history struct {
	id     *timeline.Handset
	number int
	// unseen marks the stand-in for a user whom only queries and deliveries name.
	unseen bool
	// aliases are the latest functional aliases that it reported under.
	aliases []dissect.Identity
	// followed is set where the handset may be the user's, as decided when it had those names.
	followed  bool
	names     [dissect.MCVideo + 1]dissect.Identity
	isDecided bool

	logs           []logStep
	configurations []configurationStep
	// forgotten counts the steps of both kinds that made way for later ones.
	forgotten int
	rhythms   [dissect.MCVideo + 1]*rhythm
	duty      duty
	// passed holds what was passed on of this user, and got what they were sent of others.
	passed, got passings

	findings []audit.Finding
	// missed holds the findings in which it is the recipient, with itself as their HandsetService and the user as their Recipient.
	missed []audit.Finding
	// untold counts the findings that there was no room for, and elsewhere those outside the span.
	untold, elsewhere int
	outages           []*outage
}

// logStep is a log-on or a log-off.
type logStep struct {
	moment
	off bool
	// afresh marks a log-on that is not the refresh of an earlier one.
	afresh bool
	// failed marks one that was refused with the status, or got no response. Times counts those in a row.
	failed        bool
	status, times int
}

// repeats reports whether a step says nothing new. One log-on is several requests, each of them afresh.
func (s logStep) repeats(last logStep) bool {
	return s.off == last.off && s.failed == last.failed && (s.failed || !s.afresh || s.time.Sub(last.time) <= transactionTimeout)
}

// configurationStep is a configuration, and the copies of it that followed.
type configurationStep struct {
	moment
	*dissect.Configuration
	service     dissect.Service
	transaction timeline.Transaction
	// refusal is the status that refused it, or 0.
	refusal int
	again   int
}

// rhythm sums up the reports of one service within the span.
type rhythm struct {
	reports, accepted, emergencies       int
	first, firstEmergency, lastEmergency time.Time
	// last is the latest report, which may be from before the span.
	last *timeline.Fix
	// longestGap is the longest time between two reports with no log-off between them, and gapStart its start.
	longestGap time.Duration
	gapStart   time.Time
	loggedOff  bool
	open       []timeline.Transaction
}

// logged notes a change only: a handset renews its registration all the time.
func (h *history) logged(e *timeline.Event) {
	off, failed := e.Kind == timeline.LoggedOff || e.Kind == timeline.LogOffFailed, e.Kind == timeline.LogOnFailed || e.Kind == timeline.LogOffFailed
	for service, r := range h.rhythms {
		if r != nil && off && !failed && (e.Service == 0 || e.Service == dissect.Service(service)) {
			r.loggedOff = true
		}
	}
	h.addLog(logStep{moment{e.Time, e.Frame}, off, e.Afresh, failed, e.Status, 1})
}

func (h *history) addLog(step logStep) {
	if n := len(h.logs); n > 0 && step.repeats(h.logs[n-1]) {
		h.logs[n-1].times += step.times
		return
	}
	h.logs = append(h.logs, step)
	if len(h.logs) > maxSteps {
		h.logs = slices.Delete(h.logs, 0, 1)
		h.forgotten++
	}
}

func (h *history) configured(e *timeline.Event) {
	h.addConfiguration(configurationStep{
		moment: moment{e.Time, e.Frame}, Configuration: e.Configuration, service: e.Service, transaction: e.Transaction,
	})
}

func (h *history) addConfiguration(step configurationStep) {
	if n := len(h.configurations); n > 0 {
		last := &h.configurations[n-1]
		if last.service == step.service && last.refusal == 0 && last.Equal(step.Configuration) {
			last.again += 1 + step.again
			return
		}
	}
	h.configurations = append(h.configurations, step)
	if len(h.configurations) > maxSteps {
		oldest := 0
		if !h.isReplaced(0, step.time) { // the updates after it make no sense without it
			oldest = 1
		}
		h.configurations = slices.Delete(h.configurations, oldest, oldest+1)
		h.forgotten++
	}
}

// isReplaced reports whether a full configuration had taken the place of configuration i by some time.
func (h *history) isReplaced(i int, by time.Time) bool {
	return slices.ContainsFunc(h.configurations[i+1:], func(c configurationStep) bool {
		return c.service == h.configurations[i].service && !c.Update && c.refusal == 0 && !c.time.After(by)
	})
}

func (h *history) reported(e *timeline.Event, inSpan bool) {
	r := h.rhythms[e.Service]
	if r == nil {
		r = &rhythm{}
		h.rhythms[e.Service] = r
	}
	h.noteAlias(e.Fix.FunctionalAlias)
	if inSpan {
		r.add(e)
	}
	r.last, r.loggedOff = e.Fix, false
}

func (h *history) noteAlias(alias dissect.Identity) {
	if alias != "" && !slices.Contains(h.aliases, alias) {
		h.aliases, h.isDecided = append(h.aliases[max(len(h.aliases)-maxSteps+1, 0):], alias), false
	}
}

func (r *rhythm) add(e *timeline.Event) {
	r.reports++
	if r.reports == 1 {
		r.first = e.Time
	}
	r.endGap(e.Time)
	if e.Fix.Emergency {
		r.emergencies++
		r.lastEmergency = e.Time
		if r.emergencies == 1 {
			r.firstEmergency = e.Time
		}
	}
	if len(r.open) == maxOpenReports {
		r.open = slices.Delete(r.open, 0, 1)
	}
	r.open = append(r.open, e.Transaction)
}

func (r *rhythm) endGap(at time.Time) {
	if r.last != nil && !r.loggedOff && at.Sub(r.last.Time) > r.longestGap {
		r.longestGap, r.gapStart = at.Sub(r.last.Time), r.last.Time
	}
}

// answered takes a response, or the request that meets a challenge, whose Status is 0.
func (h *history) answered(e *timeline.Event) {
	for i := range h.configurations {
		if c := &h.configurations[i]; c.transaction == e.Transaction {
			c.refusal = 0
			if e.Status >= 300 {
				c.refusal = e.Status
			}
		}
	}
	for _, r := range h.rhythms {
		if r != nil && e.Status/100 == 2 {
			waiting := len(r.open)
			r.open = slices.DeleteFunc(r.open, func(t timeline.Transaction) bool { return t == e.Transaction })
			r.accepted += waiting - len(r.open)
		}
	}
}

// reports counts those of every service within the span.
func (h *history) reports() (sent, accepted, emergencies int) {
	for _, r := range h.rhythms {
		if r != nil {
			sent, accepted, emergencies = sent+r.reports, accepted+r.accepted, emergencies+r.emergencies
		}
	}
	return sent, accepted, emergencies
}

// episodes groups the findings that its ladders are drawn for.
func (h *history) episodes() [][]audit.Finding {
	return slices.Concat(group(h.findings), group(h.missed))
}
