package explain

import (
	"cmp"
	"slices"
	"time"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/dissect"
	"locsniff/drive"
	"locsniff/internal/availability"
	"locsniff/internal/pipeline"
	"locsniff/internal/username"
	"locsniff/timeline"
)

// What a Recorder keeps at most.
const (
	// maxCandidates is how many SIP identities are followed in full where a name is only part of theirs.
	maxCandidates = 8
	// maxOtherFindings is for each handset that is not followed, in case its MC ID turns up later.
	maxOtherFindings = 4
	// These two are for each handset that is followed in a stream.
	maxStreamFindings = 200
	maxStreamMessages = 20_000
)

// Options says whose story is wanted, and of what.
type Options struct {
	// Names are parts of users' names, in lower case. The empty name matches everybody.
	Names []string
	Style export.Style
	// Span returns the times to tell of. A zero time is no bound.
	Span func() (since, until time.Time)
	// Service reports whether a service is to be told of.
	Service func(dissect.Service) bool
	// Given is set where a configuration was given from outside the capture.
	Given bool
}

// Recorder follows a run of the pipeline. It keeps a few facts of every handset, and the messages and findings
// of those that are wanted, so its memory grows with the number of other users but not with what they send.
type Recorder struct {
	options Options
	log     Log
	// followed holds the SIP identities that may be the user's. It lasts from one reading to the next.
	followed   map[dissect.Identity]bool
	candidates int
	// followsAll is set for a Live.
	followsAll bool

	histories map[*timeline.Handset]*history
	// made counts the histories, to keep them in the order of their first appearance.
	made int
	// hearsay counts, by user, the positions that are not a handset's own reports.
	hearsay map[dissect.Identity]int
	// departed holds the names of the histories that were dropped.
	departed map[dissect.Identity]bool
	// strangers holds a stand-in for each user who has no handset in the capture, and recipients those who were sent a location.
	strangers, recipients map[dissect.Identity]*timeline.Handset
	drives                []*drive.Result
	holes                 []availability.Hole
}

// NewRecorder returns a Recorder that has seen nothing.
func NewRecorder(options Options) *Recorder {
	r := &Recorder{options: options, followed: map[dissect.Identity]bool{}}
	r.log.wanted = func(h *timeline.Handset) bool { return r.history(h).followed }
	return r
}

// Attach has a pipeline feed the recorder, but for the findings, incidents and spans. Each reading starts it afresh.
func (r *Recorder) Attach(options *pipeline.Options) {
	options.OnStart = func(*timeline.Timeline) {
		r.histories, r.hearsay = map[*timeline.Handset]*history{}, map[dissect.Identity]int{}
		r.departed = map[dissect.Identity]bool{}
		r.strangers, r.recipients = map[dissect.Identity]*timeline.Handset{}, map[dissect.Identity]*timeline.Handset{}
	}
	options.OnEvent, options.OnFix = r.event, r.AddFix
	if r.options.Style.Stream {
		options.OnAttributed = r.bound
	}
	r.log.Attach(options)
}

// history returns what is known of a handset. Whether it is followed is decided anew when it gets a name.
func (r *Recorder) history(h *timeline.Handset) *history {
	known := r.histories[h]
	if known == nil {
		r.made++
		known = &history{id: h, number: r.made}
		r.histories[h] = known
	}
	if !known.followed && (!known.isDecided || known.names != h.IDs) {
		known.names, known.isDecided, known.followed = h.IDs, true, r.follow(known)
	}
	return known
}

func (r *Recorder) follow(known *history) bool {
	if r.followsAll {
		return true
	}
	h, best := known.id, username.None
	for _, name := range r.options.Names {
		best = max(best, r.fit(known, username.Parse(name)))
	}
	switch {
	case r.followed[h.Identity]:
	case best == username.Whole:
		r.followed[h.Identity] = true
	case best == username.Part && r.candidates < maxCandidates:
		r.followed[h.Identity] = true
		r.candidates++
	}
	return r.followed[h.Identity]
}

// forget drops another user's history at the end of their shift, unless a name may yet come for its findings.
func (r *Recorder) forget(h *timeline.Handset) {
	known := r.histories[h]
	if known == nil || r.history(h).followed || len(known.findings) > 0 && h.User(0) == h.Identity {
		return
	}
	delete(r.histories, h)
	for _, name := range append([]dissect.Identity{h.Identity}, h.IDs[:]...) {
		if r.recipients[name] == h {
			delete(r.recipients, name)
		}
	}
	r.departed[h.User(0)] = true
}

func (r *Recorder) event(e *timeline.Event) {
	since, until := r.options.Span()
	isLate := !until.IsZero() && e.Time.After(until)
	switch {
	case e.Kind == timeline.Queried || e.Kind == timeline.QueryEnded || e.Kind == timeline.Delivered || e.Kind == timeline.DeliveryEnded:
		r.passOn(e)
	case e.Handset == nil || e.Service != 0 && !r.options.Service(e.Service):
	case e.Kind == timeline.Forgotten:
		r.forget(e.Handset)
	case e.Kind == timeline.Answered || e.Kind == timeline.Resent:
		r.history(e.Handset).answered(e)
	case isLate:
	case e.Kind == timeline.Reported:
		r.history(e.Handset).reported(e, !e.Time.Before(since))
	case e.Kind == timeline.Configured:
		r.history(e.Handset).configured(e)
	case e.Kind == timeline.LoggedOn || e.Kind == timeline.LoggedOff || e.Kind == timeline.LogOnFailed || e.Kind == timeline.LogOffFailed:
		r.history(e.Handset).logged(e)
	}
}

// passOn notes a query or a delivery in the histories of both its users.
func (r *Recorder) passOn(e *timeline.Event) {
	if q := e.Query; e.Kind == timeline.Queried || e.Kind == timeline.QueryEnded {
		user, recipient := r.party(q.Handset, q.Target), r.recipient(q.Console, q.Recipient)
		if e.Kind == timeline.QueryEnded && r.overlaps(q.Time, q.Time) && r.options.Service(q.Service) {
			user.passed.with(recipient.id).ask(q)
			recipient.got.with(user.id).ask(q)
		}
		return
	}
	d := e.Delivery
	user, recipient := r.party(d.Handset, d.User), r.recipient(d.Console, d.Recipient)
	if e.Kind == timeline.DeliveryEnded && r.overlaps(d.Time, d.Time) && r.options.Service(d.Service) {
		user.passed.with(recipient.id).deliver(d)
		recipient.got.with(user.id).deliver(d)
	}
}

// party returns the history of a handset or, where there is none, of a stand-in for the user with that name.
func (r *Recorder) party(h *timeline.Handset, name dissect.Identity) *history {
	if h != nil {
		return r.history(h)
	}
	name = cmp.Or(name, "an unnamed user")
	if r.strangers[name] == nil {
		r.strangers[name] = &timeline.Handset{Identity: name}
	}
	standIn := r.history(r.strangers[name])
	standIn.unseen = true
	return standIn
}

func (r *Recorder) recipient(h *timeline.Handset, name dissect.Identity) *history {
	known := r.party(h, name)
	r.recipients[name], r.recipients[known.id.User(0)] = known.id, known.id
	return known
}

// AddSpan takes a span of any user.
func (r *Recorder) AddSpan(s audit.Span) {
	since, until := r.options.Span()
	s.Start = later(s.Start, since)
	if !until.IsZero() && s.End.After(until) {
		s.End = until
	}
	if s.End.After(s.Start) {
		r.history(s.Handset).duty.add(s)
	}
}

// AddFix takes a fix of any user, from a run that gathers its fixes and doesn't pass them on.
func (r *Recorder) AddFix(f *timeline.Fix) {
	if f.User != "" && (f.Relayed || f.Source != dissect.FromReport) {
		r.hearsay[f.User]++
	}
}

// bound keeps the messages of a run with no end within their limit.
func (r *Recorder) bound(_ *capture.Payload, _ *dissect.Message, _ *dissect.Headline, a *timeline.Attribution) {
	for _, h := range a.Involved {
		c := r.log.accounts[h.Identity]
		if c == nil || len(c.messages) <= maxStreamMessages {
			continue
		}
		var episodes [][]audit.Finding
		for heard := range c.heard {
			episodes = append(episodes, r.history(heard).episodes()...)
		}
		r.log.thin(c, episodes)
	}
}

// overlaps reports whether some of the time from start to end is to be told of.
func (r *Recorder) overlaps(start, end time.Time) bool {
	since, until := r.options.Span()
	return !end.Before(since) && (until.IsZero() || !start.After(until))
}

// AddFinding takes a finding of any user, and reports whether it is one that a story will tell.
func (r *Recorder) AddFinding(f audit.Finding) bool {
	if !r.options.Service(f.Service) || f.Name == audit.NoConfiguration { // the summary's limits say that
		return false
	}
	h := r.history(f.Handset)
	isTold := r.keep(h, &h.findings, f)
	if console := r.recipients[f.Recipient]; console != nil && f.Recipient != "" {
		h = r.history(console)
		f.Handset, f.Recipient = console, f.User()
		isTold = r.keep(h, &h.missed, f) || isTold
	}
	return isTold
}

func (r *Recorder) keep(h *history, findings *[]audit.Finding, f audit.Finding) (isTold bool) {
	switch {
	case !r.overlaps(startOf(f), later(f.Time, f.Until)):
		h.elsewhere++
	case r.hasRoom(h, len(*findings)):
		*findings = append(*findings, f)
		return h.followed
	default:
		h.untold++
	}
	return false
}

// AddIncident takes an incident of any users.
func (r *Recorder) AddIncident(incident audit.Incident) {
	if !r.overlaps(incident.Start, incident.End) {
		return
	}
	shared := outageOf(incident)
	for _, s := range incident.Touched {
		h := r.history(s.Handset)
		if !slices.Contains(h.outages, shared) && r.hasRoom(h, len(h.outages)) {
			h.outages = append(h.outages, shared)
		}
	}
}

// SetDrives takes the drive tests of any users.
func (r *Recorder) SetDrives(drives []*drive.Result) { r.drives = drives }

// SetHoles takes the places where any users often fall silent.
func (r *Recorder) SetHoles(holes []availability.Hole) { r.holes = holes }

func (r *Recorder) hasRoom(h *history, kept int) bool {
	if !h.followed {
		return kept < maxOtherFindings
	}
	return !r.options.Style.Stream || kept < maxStreamFindings
}

// Insist reports whether a user's story lacks something from before their name was known.
// The next reading of the capture then follows their handsets from its start.
func (r *Recorder) Insist(u User) bool {
	lacks := false
	for _, h := range u.histories {
		r.followed[h.id.Identity] = true
		skipped := r.log.of(view{handset: h.id}).wholeAfter
		isEarly := func(f audit.Finding) bool { return !startOf(f).After(skipped.Add(transactionTimeout)) }
		lacks = lacks || !h.followed || slices.ContainsFunc(h.findings, isEarly) || slices.ContainsFunc(h.missed, isEarly)
	}
	return lacks
}
