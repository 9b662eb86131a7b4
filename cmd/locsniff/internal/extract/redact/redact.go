// Package redact overwrites whatever in a message is not known to be one user's, and every credential. Lengths never change.
//
// Of the user's own messages, everything stays but the credentials (credentials.go). Of anyone else's, only the headers
// (headers.go) and the bodies (bodies.go, media.go) that are known to be harmless stay.
package redact

import (
	"bytes"
	"slices"

	"locsniff/dissect"
	"locsniff/sipparse"
)

// Claim says which parts of a message are known to be the user's.
type Claim struct {
	// Sent is set where the user sent the message, and Bodies where all its bodies are theirs too.
	Sent, Bodies bool
	// Locations says, for each of the message's locations in turn, whether it is the user's.
	Locations []bool
	// Spliced is set where the message is damaged, on a connection that others use: part of it may be another message.
	Spliced bool
	// ForAnother is set where the request URI in its body is another of the targets that it lists.
	ForAnother bool
}

// OwnsEveryLocation says whether the message has locations, and all are the user's.
func (c *Claim) OwnsEveryLocation() bool {
	return len(c.Locations) > 0 && !slices.Contains(c.Locations, false)
}

// OwnsSomeLocations says whether the message has locations of the user's and of others.
func (c *Claim) OwnsSomeLocations() bool {
	return slices.Contains(c.Locations, true) && slices.Contains(c.Locations, false)
}

// Redactor overwrites one message after another.
type Redactor struct {
	// IsUser and IsOther say whether an identity is the user's, and whether it is known to be another user's.
	IsUser, IsOther func(dissect.Identity) bool

	credentials credentials
	parser      sipparse.Parser
	claim       Claim
	copied      []byte
	// reports counts the Report elements of the message so far.
	reports int
}

// Credentials lists the kinds that were overwritten so far.
func (r *Redactor) Credentials() []Kind { return r.credentials.found() }

// text is some bytes of a message, with the same bytes of the copy that is being overwritten.
type text struct{ in, out []byte }

func newText(b []byte) text { return text{b, bytes.Clone(b)} }

func (t text) slice(from, to int) text { return text{t.in[from:to], t.out[from:to]} }
func (t text) changed() bool           { return !bytes.Equal(t.in, t.out) }

// offsetOf returns where a slice of t.in begins.
func (t text) offsetOf(part []byte) int { return cap(t.in) - cap(part) }

// erase leaves white space, which every parser passes over.
func (t text) erase() { fill(t.out, ' ') }

func fill(b []byte, filler byte) {
	for i := range b {
		b[i] = filler
	}
}

// Message returns a SIP, MSRP, floor control or off-network message as it may leave, with the same length.
// That is a copy if anything in it had to change.
func (r *Redactor) Message(message []byte, claim Claim) []byte {
	r.copied = append(r.copied[:0], message...)
	t := text{message, r.copied}
	r.claim, r.reports = claim, 0
	switch {
	case dissect.IsFloorControl(message):
		r.floorControl(t)
	case r.parser.Parse(message) != nil:
		r.entity(t, r.parser.Parts)
		r.dropNextMessage(t)
		if r.hasMiscounted() {
			claim.Locations = nil
			return r.Message(message, claim)
		}
	case !claim.Bodies:
		t.erase()
	}
	if !t.changed() {
		return message
	}
	return bytes.Clone(t.out)
}

// hasMiscounted says whether the claim's locations may not be those of the Report elements, which were matched by their order.
func (r *Redactor) hasMiscounted() bool {
	listed := len(r.claim.Locations)
	return listed > 0 && r.reports > listed || r.claim.OwnsSomeLocations() && r.reports != listed
}

// entity takes a text with the MIME parts that lie in it. What lies between the bodies is headers and boundaries.
func (r *Redactor) entity(t text, parts []sipparse.Part) {
	lines := headerLines{text: t, trusted: r.claim.Sent, untilBody: !r.claim.Bodies || r.claim.Spliced}
	var signatures []body
	altered := false
	for i := 0; i < len(parts); i++ {
		part := &parts[i]
		encoded := len(part.Body) == 0 || &part.Body[0] != &part.Raw[0]
		if len(part.Raw) == 0 || part.Container && !encoded {
			continue
		}
		start := t.offsetOf(part.Raw)
		b := body{t.slice(start, start+len(part.Raw)), lines.readTo(start, len(part.Raw))}
		inner := partsInside(parts[i:])
		i += len(inner)
		if !r.part(b.text, part, inner, encoded) {
			b.drop()
		}
		altered = altered || b.changed()
		if isSignature(part.Type) {
			signatures = append(signatures, b)
		}
	}
	lines.readTo(len(t.in), 0)
	if altered {
		for _, b := range signatures { // a position could be found by trying them all against its digest
			b.drop()
		}
	}
	r.credentials.overwriteAll(t.out)
}

// partsInside returns those that the first of a depth-first list contains.
func partsInside(parts []sipparse.Part) []sipparse.Part {
	end := 1
	for end < len(parts) && parts[end].Depth > parts[0].Depth {
		end++
	}
	return parts[1:end]
}

// part overwrites a body, and says whether it stays. One that is compressed or encoded stays only if nothing in it must change.
func (r *Redactor) part(t text, part *sipparse.Part, inner []sipparse.Part, encoded bool) bool {
	wide := isUTF16(part.Body)
	if !encoded && !wide {
		return r.body(t, part.Type)
	}
	decoded := newText(part.Body)
	switch {
	case len(part.Body) == 0:
		return false
	case part.Container:
		r.entity(decoded, inner)
		return !decoded.changed()
	case wide:
		decoded = newText(bytes.ReplaceAll(part.Body, []byte{0}, nil))
	}
	stays := r.body(decoded, part.Type)
	r.credentials.overwriteAll(decoded.out)
	return stays && !decoded.changed()
}

func isUTF16(body []byte) bool {
	start := body[:min(len(body), 4)]
	return bytes.Contains(start, []byte("<\x00")) || bytes.HasPrefix(start, []byte("\xfe\xff"))
}

// dropNextMessage erases what a Content-Length that is too large has drawn in from the message after this one.
func (r *Redactor) dropNextMessage(t text) {
	const version = "SIP/2.0"
	if !r.claim.Spliced {
		return
	}
	_, body, _ := bytes.Cut(t.in, []byte("\n\r\n"))
	if at := bytes.Index(body, []byte(version)); at >= 0 {
		lineStart := bytes.LastIndexAny(body[:at], "\n>") + 1
		fill(t.out[t.offsetOf(body)+lineStart:], ' ')
	}
}

// body is a MIME part's content, with the headers that describe it.
type body struct {
	text
	description
}

// drop erases a body, and renames its type so that no reader takes it for a damaged one.
func (b body) drop() {
	const removed, short = "application/x-removed", "x/x"
	b.erase()
	for _, encoding := range b.encodings {
		fill(encoding, ' ')
	}
	fill(b.mediaType, ' ')
	if len(b.mediaType) >= len(removed) {
		copy(b.mediaType, removed)
	} else {
		copy(b.mediaType, short)
	}
}
