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

// A signatureChecker checks the XML signatures of a message's bodies.
type signatureChecker struct {
	*draft
	xml    *xmlReader
	crypto *decrypter
}

func (v *signatureChecker) record(c signatureCheck) {
	v.m.Signature = max(v.m.Signature, c.result)
	switch c.result {
	case SignatureFailed:
		v.note(anomaly.SignatureFailed, "", "%s", c.reason)
	case SignatureNoKey:
		v.note(anomaly.SignatureUnchecked, "", "%s", c.reason)
	}
	if c.keyed && !slices.Contains(v.m.SignatureKeys, c.key) {
		v.m.SignatureKeys = append(v.m.SignatureKeys, c.key)
	}
}

// check gives a check for each body that a signatures document names.
func (v *signatureChecker) check(body []byte) (checks []signatureCheck) {
	var signatures []xmldsig.Signature
	_, err := v.xml.doc.Parse(body) // it refuses a DTD and deep nesting
	if err == nil {
		signatures, err = xmldsig.Parse(body)
	}
	switch {
	case errors.Is(err, xmldsig.ErrUnsupported), err != nil && v.mayBeIncomplete():
		return []signatureCheck{{result: SignatureNoKey, reason: "the signatures can't be read: " + err.Error()}}
	case err != nil:
		return []signatureCheck{{result: SignatureFailed, reason: "the signatures are ill-formed: " + err.Error()}}
	}
	for _, s := range signatures {
		id, named := keys.ParseID(s.KeyName)
		key := v.crypto.opener.VerifyXML(s.SignedInfo, s.Value, id, named, &v.m.Parties)
		for _, reference := range s.References {
			checks = append(checks, v.checkReference(reference, key))
		}
	}
	return checks
}

func (v *signatureChecker) checkReference(reference xmldsig.Reference, key keys.Result) signatureCheck {
	part, intact := v.signedPart(reference)
	c := signatureCheck{part: part, result: SignatureFailed, key: key, keyed: true}
	switch {
	case !intact && v.parser.IgnoreLength:
		c.result, c.reason = SignatureNoKey, "the body's digest differs, but pasting may have changed its white space"
	case !intact && v.mayBeIncomplete():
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
func (v *signatureChecker) signedPart(reference xmldsig.Reference) (part *sipparse.Part, intact bool) {
	parts := v.parser.Parts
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
	_, err := v.xml.doc.Parse(part.Body)
	return part, err == nil && reference.FitsTransformed(part.Body)
}
