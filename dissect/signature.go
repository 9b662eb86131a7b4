package dissect

import (
	"errors"
	"slices"

	"locsniff/dissect/internal/xmldsig"
	"locsniff/internal/anomaly"
	"locsniff/keys"
	"locsniff/sipparse"
)

// A signatureCheck is how the signature of one body fared.
type signatureCheck struct {
	// part is nil where the check stands for every body, or for one that is missing.
	part   *sipparse.Part
	result Signature
	reason string // if it is not verified
	key    keys.Result
	keyed  bool // the signature could be read, so a key was looked for
}

// signedLocations reads the location bodies of a message that has signatures. A server refuses
// a message if any of them fails (TS 24.379 6.6.3.2), so one failure marks every report.
func (d *Decoder) signedLocations() {
	m := d.m
	var checks []signatureCheck
	d.each(signatureBody, func(body []byte, _ Service) { checks = append(checks, d.checkSignatures(body)...) })
	for _, c := range checks {
		d.noteSignature(c)
	}
	d.each(locationBody, func(body []byte, service Service) {
		var result Signature
		for _, c := range checks {
			if c.result == SignatureFailed || c.part == nil || &c.part.Body[0] == &body[0] {
				result = max(result, c.result)
			}
		}
		first := len(m.Sightings)
		d.locationInfo(body, service)
		for i := first; i < len(m.Sightings); i++ {
			m.Sightings[i].Signature = result
		}
	})
}

func (d *Decoder) noteSignature(c signatureCheck) {
	switch c.result {
	case SignatureFailed:
		d.note(anomaly.SignatureFailed, "", "%s", c.reason)
	case SignatureNoKey:
		d.note(anomaly.SignatureUnchecked, "", "%s", c.reason)
	}
	if c.keyed && !slices.Contains(d.m.SignatureKeys, c.key) {
		d.m.SignatureKeys = append(d.m.SignatureKeys, c.key)
	}
}

// checkSignatures gives a check for each body that a signatures document names.
func (d *Decoder) checkSignatures(body []byte) (checks []signatureCheck) {
	var signatures []xmldsig.Signature
	_, err := d.doc.Parse(body) // it refuses a DTD and deep nesting
	if err == nil {
		signatures, err = xmldsig.Parse(body)
	}
	switch {
	case errors.Is(err, xmldsig.ErrUnsupported), err != nil && d.mayBeIncomplete():
		return []signatureCheck{{result: SignatureNoKey, reason: "the signatures can't be read: " + err.Error()}}
	case err != nil:
		return []signatureCheck{{result: SignatureFailed, reason: "the signatures are ill-formed: " + err.Error()}}
	}
	for _, s := range signatures {
		id, named := keys.ParseID(s.KeyName)
		key := d.opener.VerifyXML(s.SignedInfo, s.Value, id, named, &d.m.Parties)
		for _, reference := range s.References {
			checks = append(checks, d.checkReference(reference, key))
		}
	}
	return checks
}

// mayBeIncomplete reports whether the capture, and not the sender, may be why a body is missing or cut.
func (d *Decoder) mayBeIncomplete() bool { return d.parser.Incomplete || d.sip != nil && d.sip.Cut }

func (d *Decoder) checkReference(reference xmldsig.Reference, key keys.Result) signatureCheck {
	part, intact := d.signedPart(reference)
	c := signatureCheck{part: part, result: SignatureFailed, key: key, keyed: true}
	switch {
	case !intact && d.parser.IgnoreLength:
		c.result, c.reason = SignatureNoKey, "the body's digest differs, but pasting may have changed its white space"
	case !intact && d.mayBeIncomplete():
		c.result, c.reason = SignatureNoKey, "a signed body is not whole in the capture"
	case part == nil:
		c.reason = "a signed body is not in the message"
	case !intact:
		c.reason = "the " + string(part.Type) + " body was changed after it was signed"
	case key.Outcome == keys.Opened:
		c.result = SignatureVerified
	case key.Outcome == keys.BadKey:
		c.reason = "it was not made with " + key.ID.Type().String() + " " + key.ID.String() + " as the store has it"
	case key.Key != nil:
		c.result, c.reason = SignatureNoKey, "key "+key.ID.String()+" is not known to be its signer's; fill in the key's user"
	case key.Named:
		c.result, c.reason = SignatureNoKey, "no key "+key.ID.String()
	default:
		c.result, c.reason = SignatureNoKey, "it names no key, and none in the store fits"
	}
	return c
}

// signedPart finds a body by its Content-ID or, since a proxy may drop that header, by its digest.
func (d *Decoder) signedPart(reference xmldsig.Reference) (part *sipparse.Part, intact bool) {
	parts := d.parser.Parts
	i := slices.IndexFunc(parts, func(p sipparse.Part) bool {
		return len(p.Body) > 0 && p.ID != nil && xmldsig.ContentID(string(p.ID)) == reference.ContentID
	})
	if i < 0 {
		i = slices.IndexFunc(parts, func(p sipparse.Part) bool { return len(p.Body) > 0 && reference.Fits(p.Body) })
	}
	if i < 0 {
		return nil, false
	}
	part = &parts[i]
	if reference.Fits(part.Body) {
		return part, true
	}
	_, err := d.doc.Parse(part.Body)
	return part, err == nil && reference.FitsTransformed(part.Body)
}

func (d *Decoder) explainSignatures(node *Node, body []byte) {
	for _, c := range d.checkSignatures(body) {
		meaning := c.result.String() + ": " + c.reason
		if c.result == SignatureVerified {
			meaning = "verified with " + c.key.Key.Type.String() + " " + c.key.Key.ID.String()
		}
		var signed string
		if c.part != nil {
			signed = string(c.part.Type)
		}
		node.Add("Signature check", signed, meaning)
	}
}
