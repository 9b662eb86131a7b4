package dissect

import (
	"bytes"
	"errors"
	"iter"
	"net/url"
	"slices"

	"github.com/cespare/xxhash/v2"

	"locsniff/dissect/internal/mcdata"
	"locsniff/internal/xmltree"
	"locsniff/keys"
	"locsniff/sipparse"
)

// An Element is part of an XML body.
type Element = xmltree.Node

// Written is the latest message of a Decoder as its sender wrote it, with no dialect forgiven.
// It is for a caller who checks the form of messages. What it returns is valid until the next message.
type Written struct {
	decoder *Decoder
	body    Body
	// scratch takes the notes of a second decryption, which the message already has.
	scratch Message
}

// Written returns the view of each message that is decoded from now on.
func (d *Decoder) Written() *Written {
	d.kept = new(keptParts)
	return &Written{decoder: d}
}

// Body is a location body or an identity body.
type Body struct {
	// Part is its number among the message's MIME parts, from 1.
	Part int
	Type sipparse.MediaType
	// Service is the one that the Type names, or zero.
	Service    Service
	IsLocation bool
	Bytes      []byte
	// Root doesn't exist where the body could not be parsed. IllFormed then says why,
	// unless the capture or a limit of locsniff's may be the cause.
	Root      Element
	IllFormed error
}

// Seal is one encryption: of an element, a URI or an MCData payload.
type Seal struct {
	Key keys.Result
	// IV and Ciphertext stand for those values.
	IV, Ciphertext Digest
}

// LocationPayload is an MCData payload that holds part of a location (TS 24.282 15.2.13).
type LocationPayload struct {
	// Field is Coordinate, Altitude or MeasuredAt, and Name the specification's name for its content type.
	Field Fields
	Name  string
	Data  []byte
}

// keptParts is what decoding passes by, and only Written needs.
type keptParts struct {
	seals    []Seal
	payloads []LocationPayload
}

// SIP returns nil for a message of another protocol, and for a body that was pasted alone.
func (w *Written) SIP() *sipparse.Message {
	if sip := w.decoder.sip; sip != nil && sip.Protocol == sipparse.SIP {
		return sip
	}
	return nil
}

// Target returns the Request-URI of a SIP request, or "".
func (w *Written) Target() Identity {
	if w.SIP() == nil {
		return ""
	}
	return w.decoder.identity(w.SIP().RequestURI)
}

// Incomplete reports whether the capture may lack some of the message.
func (w *Written) Incomplete() bool { return w.decoder.mayBeIncomplete() }

// Seals returns each encryption that decoding met.
func (w *Written) Seals() []Seal { return w.decoder.kept.seals }

// LocationPayloads returns those that could be read.
func (w *Written) LocationPayloads() []LocationPayload { return w.decoder.kept.payloads }

// Bodies yields the location and identity bodies. Each is valid until the next.
func (w *Written) Bodies() iter.Seq[*Body] {
	return func(yield func(*Body) bool) {
		d := w.decoder
		if d.m.Protocol == FloorControl || d.m.Protocol == OffNetwork {
			return
		}
		for i := range d.parser.Parts {
			part := &d.parser.Parts[i]
			kind := d.parts.kindOf(part)
			isLocation := kind.role == locationBody || kind.role == dataBody && isXML(part.Body) && bytes.Contains(part.Body, []byte("location-info"))
			if len(part.Body) == 0 || !isLocation && kind.role != infoBody {
				continue
			}
			w.body = Body{Part: i + 1, Type: part.Type, Service: kind.service, IsLocation: isLocation, Bytes: part.Body}
			w.parse(&w.body)
			if !yield(&w.body) {
				return
			}
		}
	}
}

var errEncoding = errors.New("it is not in the encoding that it declares")

func (w *Written) parse(b *Body) {
	doc := &w.decoder.xml.doc
	root, err := doc.Parse(b.Bytes)
	switch {
	case err == nil && doc.Transcoded:
		b.IllFormed = errEncoding
	case err == nil:
		b.Root = root
	case w.Incomplete(), errors.Is(err, xmltree.ErrTooDeep), errors.Is(err, xmltree.ErrDTD), errors.Is(err, xmltree.ErrScope):
	default:
		b.IllFormed = err
	}
}

// Open decrypts an element that has EncryptedData, and returns a nameless element that holds the plaintext.
// That doesn't exist where no key opens it. The error is for a plaintext that is not XML.
func (w *Written) Open(n Element) (Element, error) {
	d := w.decoder
	m, kept := d.m, d.kept
	w.scratch.Parties, w.scratch.Notes, w.scratch.KeyUses = m.Parties, w.scratch.Notes[:0], w.scratch.KeyUses[:0]
	d.m, d.kept = &w.scratch, nil
	plain := d.crypto.decrypt(n, encryptedData(n))
	d.m, d.kept = m, kept
	if plain == nil {
		return Element{}, nil
	}
	return plain.doc.ParseContent(plain.bytes)
}

func (k *keptParts) reset() {
	if k != nil {
		k.seals, k.payloads = k.seals[:0], k.payloads[:0]
	}
}

// pauseKeeping is for a second walk through the message, which would keep everything twice.
func (d *draft) pauseKeeping() (resume func()) {
	kept := d.kept
	d.kept = nil
	return func() { d.kept = kept }
}

func (d *draft) keepSeal(key keys.Result, iv, ciphertext []byte) {
	if d.kept != nil {
		d.kept.seals = append(d.kept.seals, Seal{key, Digest(xxhash.Sum64(iv)), Digest(xxhash.Sum64(ciphertext))})
	}
}

// keepSealOfURI takes sip:CIPHERTEXT;iv=IV;... (TS 24.379 6.6.2.3.4).
func (d *draft) keepSealOfURI(key keys.Result, uri []byte) {
	if d.kept == nil {
		return
	}
	plain, _ := url.PathUnescape(string(uri))
	_, rest, _ := bytes.Cut([]byte(plain), []byte(":"))
	user, _, _ := bytes.Cut(rest, []byte(";"))
	ciphertext, isWhole := appendBase64(nil, user)
	_, rest, _ = bytes.Cut(rest, []byte(";iv="))
	iv, ok := appendBase64(nil, rest[:min(len(rest), xmlIVSize*4/3)])
	if isWhole && ok && len(iv) == xmlIVSize {
		d.keepSeal(key, iv, ciphertext)
	}
}

func (d *draft) keepPayload(content mcdata.Content, data []byte) {
	if d.kept != nil {
		d.kept.payloads = append(d.kept.payloads, LocationPayload{payloadField(content) &^ CoordinateCodes, content.String(), slices.Clone(data)})
	}
}
