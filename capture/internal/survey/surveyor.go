package survey

import (
	"bytes"
	"reflect"
	"slices"

	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/wire"
)

// Surveyor makes the Layout of one packet. A nil Surveyor does nothing.
type Surveyor struct {
	*Layout
	// buffers are the packet itself, and what was reassembled or decrypted from it.
	buffers []buffer
	at      Step
	// spare is room for the places of the Layout.
	spare Place
}

type buffer struct {
	data  []byte
	place Place
}

// Step is how far a survey has come: the layer in hand, and those of its bytes that are not yet known as a header.
type Step struct {
	layer layer.ID
	rest  []byte
}

// Request says which packets to survey.
type Request struct {
	// Wants is asked about each packet. It must also want the other fragments of a packet's datagram.
	Wants func(wire.Frame) bool
	// OnLayout receives that of each wanted packet, and may keep it.
	OnLayout func(*Layout)

	surveyor Surveyor
	whole    [1]Extent
}

// usualRoom holds the Layout of a whole packet with one payload, in one allocation.
type usualRoom struct {
	Layout
	headers   [1]Extent
	parcels   [1]Parcel
	checksums [1]Checksum
	places    [3]Extent
}

// Begin returns a Surveyor for a packet, or nil if that is not wanted.
func Begin(r *Request, frame wire.Frame, data []byte) *Surveyor {
	if r == nil {
		return nil
	}
	return r.begin(frame, data)
}

func (r *Request) begin(frame wire.Frame, data []byte) *Surveyor {
	if !r.Wants(frame) {
		return nil
	}
	room, s := new(usualRoom), &r.surveyor
	room.Headers, room.Parcels, room.Checksums = room.headers[:0], room.parcels[:0], room.checksums[:0]
	r.whole[0] = Extent{Frame: frame, Length: len(data)}
	*s = Surveyor{Layout: &room.Layout, buffers: append(s.buffers[:0], buffer{data, r.whole[:]}), at: Step{rest: data}, spare: room.places[:0]}
	s.frameCheck(data)
	return s
}

// offsetIn says where part begins, if it is a slice of the same memory as whole.
func offsetIn(whole, part []byte) (offset int, within bool) {
	if len(part) == 0 {
		return len(whole), true
	}
	if len(whole) == 0 {
		return 0, false
	}
	offset = int(reflect.ValueOf(&part[0]).Pointer() - reflect.ValueOf(&whole[0]).Pointer())
	return offset, offset >= 0 && offset+len(part) <= len(whole)
}

// placeOf returns a place that may be kept.
func (s *Surveyor) placeOf(b []byte) Place {
	place := s.appendPlace(s.spare, b)
	s.spare = place[len(place):]
	return slices.Clip(place)
}

func (s *Surveyor) appendPlace(dst Place, b []byte) Place {
	for _, known := range slices.Backward(s.buffers) {
		if offset, within := offsetIn(known.data, b); within {
			return known.place.appendSlice(dst, offset, offset+len(b))
		}
	}
	return append(dst, Extent{Length: len(b), Sealed: true})
}

// header joins bytes to the extent that they continue.
func (s *Surveyor) header(b []byte) {
	var room [1]Extent
	for _, e := range s.appendPlace(room[:0], b) {
		n := len(s.Headers)
		if n > 0 && !e.Sealed && e == (Extent{s.Headers[n-1].Frame, s.Headers[n-1].Offset + s.Headers[n-1].Length, e.Length, false}) {
			s.Headers[n-1].Length += e.Length
		} else {
			s.Headers = append(s.Headers, e)
		}
	}
}

// reach takes the bytes before b as a header, and says whether b is in the layer in hand.
func (s *Surveyor) reach(b []byte) bool {
	offset, within := offsetIn(s.at.rest, b)
	if within && len(b) > 0 {
		s.header(s.at.rest[:offset])
		s.at.rest = s.at.rest[offset:]
	}
	return within
}

// Enter takes the bytes of the next layer. Its flow has the innermost hosts.
func (s *Surveyor) Enter(id layer.ID, b []byte, hosts wire.Flow) {
	switch within := s.reach(b); {
	case s.at.layer != layer.ESP && s.at.layer != layer.ESPInUDP:
	case within: // null encryption
		s.header(s.at.rest[len(b):])
	default:
		s.header(s.at.rest)
		s.buffers = append(s.buffers, buffer{b, Place{{Length: len(b), Sealed: true}}})
	}
	s.at = Step{id, b}
	s.readLayer(id, b, hosts)
}

// Around returns the step at which to Resume after inner, which is one of several packets in the layer in hand.
func (s *Surveyor) Around(inner []byte) Step {
	if s == nil {
		return Step{}
	}
	if offset, within := offsetIn(s.buffers[0].data, inner); within && s.at.layer < layer.IPv4 && !s.reach(inner) {
		// A wrong link type had led past the start of this packet.
		s.at.rest = s.buffers[0].data[offset:]
	}
	if !s.reach(inner) {
		return s.at
	}
	return Step{s.at.layer, s.at.rest[len(inner):]}
}

// Resume goes back to the layer that held an inner packet.
func (s *Surveyor) Resume(at Step) {
	if s != nil {
		s.at = at
	}
}

// Fragment returns the place of the data of an IP fragment.
func (s *Surveyor) Fragment(data []byte) Place {
	if s == nil {
		return nil
	}
	s.reach(data)
	return s.placeOf(data)
}

// Reassembled takes the place of one fragment of a datagram that is now whole. They come in the order of their offsets.
func (s *Surveyor) Reassembled(whole []byte, offset, length int, place Place) {
	if s == nil || len(whole) == 0 {
		return
	}
	if _, known := offsetIn(s.buffers[len(s.buffers)-1].data, whole); !known {
		s.buffers = append(s.buffers, buffer{data: whole})
	}
	if place == nil { // its packet was not surveyed
		place = Place{{Length: length, Sealed: true}}
	}
	b := &s.buffers[len(s.buffers)-1]
	b.place = place.appendSlice(b.place, b.place.length()-offset, length)
}

// Carries takes a payload that is being delivered. The layers that frame their own were parcelled when they were entered.
func (s *Surveyor) Carries(p *wire.Payload, order Order) {
	if s != nil && len(p.Data) > 0 && s.reach(p.Data) {
		s.parcel(Parcel{Flow: p.Flow, Order: order}, p.Data)
		s.at.rest = nil
	}
}

func (s *Surveyor) parcel(p Parcel, data []byte) {
	p.Data, p.Place = data, s.placeOf(data)
	if _, inPacket := offsetIn(s.buffers[0].data, data); !inPacket {
		p.Data = bytes.Clone(data)
	}
	s.Parcels = append(s.Parcels, p)
}
