package timeline

import (
	"cmp"
	"slices"

	"locsniff/dissect"
	"locsniff/internal/instant"
)

// deliveries takes the reports that servers pass on. One that is tied to an original adds no row.
type deliveries struct {
	*state
	handsets  *handsets
	fixes     *fixes
	originals *originals
	queries   *queries
	passages  *passages
	// rows holds the locations that have a row though the capture lacks their original, as one taken at a console does.
	rows recent[contentKey, struct{}]
}

// isPassedOn reports whether a message that is not a handset's own report surely comes from a server.
func isPassedOn(m *dissect.Message, sender, recipient *user) bool {
	if m.Protocol != dissect.SIP || recipient == nil || m.Sightings[0].Source != dissect.FromReport || len(m.Requests)+len(m.Configurations) > 0 {
		return false
	}
	return sender == nil || sender.servesOthers() || recipient.hasHandset() && recipient != sender ||
		sender.hasHandset() && !sender.mayBeAt(m.Flow.Src.Addr()) || m.Sightings[0].Naming == dissect.ByServer && !m.Preferred
}

func deliveryContent(m *dissect.Message, recipient *user) contentKey {
	first := &m.Sightings[0]
	return contentKey{recipient, first.User, first.ReportID, fingerprint(&first.Report) + uint64(len(m.Sightings))}
}

// add takes the first copy of a server's message with reports in it.
func (ds *deliveries) add(m *dissect.Message, x *exchange, sender, recipient *user, h hop) {
	p := ds.passages.begin(x, deliveryContent(m, recipient))
	p.copies = make([]Delivery, len(m.Sightings))
	toServer := recipient.servesOthers() || ds.queries.askedBy(recipient, &m.Sightings[0]) != nil
	if !toServer {
		x.handset, _ = ds.handsets.recipient(m, recipient, h)
		recipient.startWatching(x.handset)
	}
	if x.handset != nil && m.Status == 0 {
		ds.links.add(x.handset, h)
		ds.out.emit(x.stamp(), x.handset, Event{Kind: Paged, Link: x.link()})
	}
	for i := range m.Sightings {
		s, d := &m.Sightings[i], &p.copies[i]
		*d = Delivery{
			Report: s.Report, Time: m.Time, Frame: m.Frame, User: s.User, Kind: kindOf(m), Outcome: Outcome{Sends: 1},
			From: m.Flow.Src.Addr(), To: m.Flow.Dst.Addr(), Reliable: x.reliable, skew: h.leg.tap.skew,
		}
		console := recipient
		if toServer {
			console = nil
			if q := ds.queries.askedBy(recipient, s); q != nil {
				console = q.console
			}
		}
		if s.Source != dissect.FromReport {
			f, _ := ds.fixes.sighted(m, s, x, sender)
			x.fixes = append(x.fixes, f)
			continue
		}
		x.fixes = append(x.fixes, ds.place(m, s, x, d, console))
		if console != nil && (d.Handset == nil || d.Handset != console.current.Handset) {
			ds.deliver(m, x, d, console)
		}
	}
	if m.Status != 0 { // nothing answers a response
		p.tellEnd()
	}
}

func kindOf(m *dissect.Message) DeliveryKind {
	switch {
	case m.Method != "MESSAGE":
		return InCall
	case m.Info.Alert || m.Info.AlertEnded || m.Info.Emergency || m.Info.EmergencyEnded || m.Info.ImminentPeril:
		return InAlert
	}
	return Pushed
}

// place ties a location to its query and its original. It returns the fix that it made or is a recent copy of, or nil.
func (ds *deliveries) place(m *dissect.Message, s *dissect.Sighting, x *exchange, d *Delivery, console *user) *Fix {
	if d.User == "" && console != nil {
		d.User = ds.queries.soleTarget(console, s.ReportID)
	}
	copied := originalOf(instant.Of(m.Time), &s.Report)
	copied.requested = s.ReportID != ""
	named := ds.originals.handsetsOf(d.User, s.Service)
	best := ds.originals.find(&copied, named, d)
	if best.original != nil {
		d.Handset, d.Original = best.handset, best.original.export(best.tie(&copied))
		d.nameUsers()
	} else if len(named) > 0 {
		d.Handset = named[0]
	}
	if d.Kind == Pushed && console != nil {
		w := ds.queries.watch(console, d.User)
		ds.findQuery(m, s, d, console, w, best.original != nil && best.original.requested)
		if d.Kind == Pushed {
			w.takePush(d, &copied)
		}
	}
	if d.Query != nil && best.likeness <= unreadable {
		if answer := answerTo(d.Query, &copied, named); answer.original != nil {
			d.Handset, d.Original = answer.handset, answer.original.export(ByRequest)
		}
	}
	isKnown := d.Original != nil || slices.ContainsFunc(named, func(h *Handset) bool { return h.hasForgotten(&copied) })
	return ds.row(m, s, x, d, isKnown)
}

// findQuery tells an answer from a push. A push may keep the ID of the server's own Request.
func (ds *deliveries) findQuery(m *dissect.Message, s *dissect.Sighting, d *Delivery, console *user, w *watch, wasRequested bool) {
	d.Query = ds.queries.answered(console, w, m, s)
	mayBePush := w.pushed && (wasRequested || d.Original == nil)
	switch {
	case d.Query != nil:
		d.Kind = QueryAnswer
		if d.Query.ByAlias {
			ds.queries.noteHolder(d.Query.Target, d.Handset)
		}
	case s.ReportID != "" && !mayBePush:
		d.Kind = QueryAnswer
	default:
		w.pushed = true
	}
}

// row gives a location a row of its own, unless its original or an earlier copy has one.
func (ds *deliveries) row(m *dissect.Message, s *dissect.Sighting, x *exchange, d *Delivery, hasOriginal bool) *Fix {
	f := ds.fixes.original(m, s, x, nil, false)
	if f != nil {
		f.merge(m, s)
		f.noteRelay(m, s)
		return f
	}
	if hasOriginal {
		return nil
	}
	// With no timestamp, a push from the same place is the next report of a user who stands still.
	key := contentKey{about: s.User, content: fingerprint(&s.Report)}
	_, seen := ds.rows.get(key)
	ds.rows.put(key, struct{}{}, ds.clocks.heard)
	if seen && s.User != "" && (s.Known.Has(dissect.MeasuredAt) || d.Query != nil && !d.Query.Refresh && s.Known.Has(dissect.Coordinate)) {
		return nil
	}
	f = newFix(m, s)
	ds.fixes.add(m, s, f, x, nil)
	return f
}

func (ds *deliveries) deliver(m *dissect.Message, x *exchange, d *Delivery, console *user) {
	if (d.Kind == Pushed || d.Kind == QueryAnswer) && m.Info.RequestURI != d.User { // elsewhere it is often a group
		ds.queries.nameConsole(console, m.Info.RequestURI)
	}
	ds.queries.nameConsole(console, d.Key.Owner())
	d.Console = cmp.Or(x.handset, console.current).Handset
	d.nameUsers()
	x.passage.deliveries = append(x.passage.deliveries, d)
	ds.out.emit(x.stamp(), nil, Event{Kind: Delivered, Service: d.Service, Delivery: d})
}
