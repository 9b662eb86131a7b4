package timeline

import (
	"cmp"
	"strconv"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/instant"
)

// Carrier is the message that a location rode on: a SIP method, a SIP status code, "MSRP", "RTCP" or, off the network, "MONP".
type Carrier string

// Fix is one report of a user's location, however often it was seen.
type Fix struct {
	dissect.Report
	// Time is when the first copy was complete on the wire, and Frame the packet that completed it.
	Time  time.Time
	Frame capture.Frame
	// User is the MC service ID if the capture pairs one with the SIP identity, else the SIP identity.
	// It is empty where the capture doesn't show whose location this is.
	User dissect.Identity
	// SIPIdentity is that of the user's handset; empty where only a relayed copy was seen.
	SIPIdentity dissect.Identity
	Carrier     Carrier
	// Client is the software of the handset that sent it; empty where that is not known.
	Client dissect.Client
	// Sightings counts the copies seen so far.
	Sightings int32
	// Relayed is set where only a server's copy was seen, and not the handset's own.
	Relayed bool
	// Taps holds the tap that saw it first, and the last other one that saw it too. With one tap, both are the same.
	Taps [2]capture.Tap

	// handset names the user where the message did not.
	handset *Handset
	// relays holds the copies that were taken for this fix by their location alone, before its handset had an MC ID.
	relays *[]*Fix
}

func newFix(m *dissect.Message, s *dissect.Sighting) *Fix {
	return &Fix{
		Report: s.Report, Time: m.Time, Frame: m.Frame, User: s.User, Carrier: carrier(m),
		Sightings: 1, Relayed: true, Taps: [...]capture.Tap{m.Tap, m.Tap},
	}
}

func carrier(m *dissect.Message) Carrier {
	switch {
	case m.Protocol == dissect.MSRP:
		return "MSRP"
	case m.Protocol == dissect.FloorControl:
		return "RTCP"
	case m.Protocol == dissect.OffNetwork:
		return "MONP"
	case m.Status != 0:
		return Carrier(strconv.Itoa(m.Status))
	}
	return Carrier(m.Method)
}

// merge counts a copy. Each hop has its own key, so a copy may open where the first did not.
func (f *Fix) merge(m *dissect.Message, s *dissect.Sighting) {
	f.Sightings++
	if m.Tap != f.Taps[0] {
		f.Taps[1] = m.Tap
	}
	if m.Time.Before(f.Time) {
		f.Time, f.Frame = m.Time, m.Frame
	}
	if locked(&f.Report) && !locked(&s.Report) {
		f.Location, f.Protection, f.Key = s.Location, s.Protection, s.Key
	}
	if checked := s.Signature == dissect.SignatureVerified || s.Signature == dissect.SignatureFailed; checked &&
		(f.Signature == dissect.Unsigned || f.Signature == dissect.SignatureNoKey) {
		f.Signature = s.Signature
	}
}

func (f *Fix) nameUser() {
	switch {
	case f.handset == nil:
	case f.handset.unsureFrom != 0 && instant.Of(f.Time) >= f.handset.unsureFrom:
		f.User = cmp.Or(f.SIPIdentity, f.User)
	case f.handset.isPaired(), f.handset.presumed != "":
		f.User = f.handset.User(f.Service)
	case f.User == "":
		f.User = f.SIPIdentity
	}
}
