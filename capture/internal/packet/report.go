package packet

import (
	"locsniff/capture/internal/input"
	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/survey"
	"locsniff/capture/internal/wire"
	"locsniff/internal/anomaly"
)

// TooShortToTell is the length below which a cut payload may not show the Handler what it is.
const TooShortToTell = 128

// Payload fills in the one Payload that is passed to the Handler.
func (c *Cursor) Payload(at *Stamp, flow wire.Flow, data []byte) *wire.Payload {
	p := &c.payload
	p.Time, p.Frame, p.Flow, p.Path, p.Tap = at.Time.UTC(), at.Frame, flow, at.Path, at.Tap
	p.Data, p.Snapped, p.Carrier, p.Secrets = data, false, at.Frame, c.Secrets
	return p
}

// Inside fills in the one Payload with data that was found inside another.
func (c *Cursor) Inside(outer *wire.Payload, data []byte) *wire.Payload {
	c.payload = *outer
	c.payload.Data = data
	return &c.payload
}

// Deliver passes on a whole message that the Handler wants.
func (c *Cursor) Deliver(p *wire.Payload) {
	c.Keep = true
	c.Survey.Carries(p, survey.Alone)
	if !p.Snapped {
		c.Handler.Datagram(p)
		return
	}
	loss := wire.LossOf(p, wire.SnapLength)
	c.Handler.Datagram(p)
	c.Handler.Lost(loss)
}

// Offer delivers a whole message if the Handler wants it, and says whether it did.
func (c *Cursor) Offer(p *wire.Payload) bool {
	if len(p.Data) == 0 {
		return false
	}
	if !c.Handler.Wants(p.Data) {
		if IsKeepAlive(p.Data) {
			c.KeptAlive(p)
		}
		c.Unread(p)
		return false
	}
	c.Deliver(p)
	return true
}

// Loss returns a loss that has just become known, of traffic on a tap after since. That may be 0 for unknown.
func (c *Cursor) Loss(flow wire.Flow, cause wire.Cause, tap wire.Tap, since input.Time) wire.Loss {
	loss := wire.Loss{Time: c.Memory.Now.UTC(), Frame: c.Frame, Flow: flow, Cause: cause, Tap: tap}
	if since != 0 {
		loss.Since = min(since, c.Memory.Now).UTC()
	}
	return loss
}

// Lost reports that what the packet in hand held is lost.
func (c *Cursor) Lost(flow wire.Flow, cause wire.Cause) {
	c.Keep = true
	c.Handler.Lost(c.Loss(flow, cause, c.Tap, c.Time))
}

// Note logs an anomaly at the packet in hand.
func (c *Cursor) Note(kind *anomaly.Kind, subject, detail string) {
	if !c.Probing() {
		c.Anomalies.Add(anomaly.Place(c.Frame), anomaly.Note{Kind: kind, Subject: subject, Detail: detail})
	}
}

// Snapped reports that the snap length cost the packet in hand.
func (c *Cursor) Snapped(flow wire.Flow, why string) {
	if !c.Probing() {
		c.Note(anomaly.PacketSnapped, "", why)
		c.Lost(flow, wire.SnapLength)
	}
}

// Short ends at a header that doesn't fit in its packet.
func (c *Cursor) Short(l layer.ID) (layer.ID, []byte) {
	if c.Cut == 0 {
		return c.Malformed(l)
	}
	c.Snapped(c.Suspects(), "cut inside the "+l.String()+" header")
	return layer.End, nil
}

// Malformed ends at an impossible header. In a link header, that may only mean that the link is labelled wrongly.
func (c *Cursor) Malformed(l layer.ID) (layer.ID, []byte) {
	if !c.Guess(nil) {
		c.Note(anomaly.PacketMalformed, l.String(), "")
		c.unreadHere(nil)
	}
	return layer.End, nil
}
