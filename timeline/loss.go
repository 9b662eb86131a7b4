package timeline

import (
	"net/netip"
	"slices"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/anomaly"
)

// maxLinks bounds the addresses remembered for each handset.
const maxLinks = 4

// hostPair is the two ends of a link, seen from the handset's side. Near is the handset, or a proxy in front of it.
type hostPair struct{ near, far netip.Addr }

// link is a path that a handset's messages were seen on.
type link struct {
	hosts hostPair
	port  uint16 // at the near end
}

func (t *Timeline) addLink(p *party, near, far netip.AddrPort) {
	l := link{hostPair{near.Addr(), far.Addr()}, near.Port()}
	if slices.Contains(p.links, l) {
		return
	}
	if !p.uses(l.hosts) {
		t.onLink[l.hosts] = append(t.onLink[l.hosts], p)
	}
	if p.links = append(p.links, l); len(p.links) <= maxLinks {
		return
	}
	old := p.links[0].hosts
	if p.links = slices.Delete(p.links, 0, 1); !p.uses(old) {
		if t.onLink[old] = slices.DeleteFunc(t.onLink[old], func(o *party) bool { return o == p }); len(t.onLink[old]) == 0 {
			delete(t.onLink, old)
		}
	}
}

func (p *party) uses(hosts hostPair) bool {
	return slices.ContainsFunc(p.links, func(l link) bool { return l.hosts == hosts })
}

var lossReasons = map[capture.Cause]string{
	capture.SequenceGap:     "a gap in the connection",
	capture.MissingFragment: "an incomplete datagram",
	capture.SnapLength:      "a packet cut by the snap length",
	capture.Dropped:         "packets dropped while capturing",
	capture.FileHole:        "a hole in the capture files",
	capture.MemoryLimit:     "data given up at the memory limit",
	capture.Undecryptable:   "traffic that could not be decrypted",
}

// Lost tells the handsets whose traffic a loss may have held.
func (t *Timeline) Lost(loss capture.Loss) {
	at := &dissect.Message{Time: loss.Time, Frame: loss.Frame}
	reason := lossReasons[loss.Cause]
	if !loss.Flow.Src.Addr().IsValid() {
		t.emit(at, nil, Event{Kind: LostFrom, Reason: reason})
		t.emit(at, nil, Event{Kind: LostTowards, Reason: reason})
		return
	}
	t.lostOnFlow(at, loss.Flow, reason)
}

func (t *Timeline) lostOnFlow(at *dissect.Message, flow capture.Flow, reason string) {
	for _, p := range t.behind(flow.Src, flow.Dst) {
		t.emit(at, p, Event{Kind: LostFrom, Reason: reason})
	}
	for _, p := range t.behind(flow.Dst, flow.Src) {
		t.emit(at, p, Event{Kind: LostTowards, Reason: reason})
	}
}

// behind returns the handsets known at that port, else all on that host: a new connection has a new port.
func (t *Timeline) behind(near, far netip.AddrPort) []*party {
	l := link{hostPair{near.Addr(), far.Addr()}, near.Port()}
	var exact []*party
	for _, p := range t.onLink[l.hosts] {
		if slices.Contains(p.links, l) {
			exact = append(exact, p)
		}
	}
	if exact != nil {
		return exact
	}
	return t.onLink[l.hosts]
}

// damaged treats a message that couldn't be read as lost.
func (t *Timeline) damaged(m *dissect.Message) {
	const reason = "a cut or ill-formed message"
	sender, recipient := t.parties.find(m.Sender), t.parties.find(m.Recipient)
	if !sender.isClient() && !recipient.isClient() {
		t.lostOnFlow(m, m.Flow, reason)
		return
	}
	if sender.isClient() {
		t.emit(m, sender, Event{Kind: LostFrom, Reason: reason})
	}
	if recipient.isClient() {
		t.emit(m, recipient, Event{Kind: LostTowards, Reason: reason})
	}
}

// orphan handles a response whose request is not in the capture. Only a MESSAGE
// brings a configuration or a request, but a report can ride on others too.
func (t *Timeline) orphan(m *dissect.Message) {
	const reason = "a response whose request is missing"
	switch m.Method {
	case "MESSAGE":
		t.options.Anomalies.Add(anomaly.Place(m.Frame), anomaly.Note{Kind: anomaly.SIPRequestMissing})
		if responder := t.parties.find(m.Sender); responder.isClient() {
			t.emit(m, responder, Event{Kind: LostTowards, Reason: reason})
		}
	case "INVITE", "REFER", "INFO", "UPDATE":
	default:
		return
	}
	if requester := t.parties.find(m.Recipient); requester.isClient() {
		t.emit(m, requester, Event{Kind: LostFrom, Reason: reason})
	}
}

// doubtTwins covers a user who is configured under one SIP identity and reports under another. That
// is one handset with two identities, or two handsets; the capture can't tell, so neither is blamed.
func (t *Timeline) doubtTwins(m *dissect.Message, p *party, service dissect.Service) {
	for _, twin := range t.parties.byID[p.handset.IDs[service]] {
		if twin != p && !twin.reported {
			t.emit(m, twin, Event{Kind: LostFrom, Service: service, Reason: "a report from another SIP identity of this user"})
		}
	}
}
