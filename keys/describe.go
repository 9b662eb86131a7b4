package keys

import (
	"cmp"
	"slices"

	"locsniff/keys/internal/eccsi"
	"locsniff/keys/internal/mikey"
)

// A Field is one value of a MIKEY message, at its offset in the binary form.
type Field struct {
	Offset      int
	Name, Value string
}

// DescribeMIKEY lists the fields of a message in any form that AddMIKEY takes,
// and of any mode. With an error, it lists those before the fault. It never
// shows key material.
func DescribeMIKEY(msg []byte) ([]Field, error) {
	return describeMIKEY(msg, func(*mikey.Message) string { return "not verified" })
}

// DescribeMIKEY is the function [DescribeMIKEY], and also checks the
// message's signature with the KMS certificates in the store.
func (o *Opener) DescribeMIKEY(msg []byte) ([]Field, error) {
	return describeMIKEY(msg, func(m *mikey.Message) string { return o.store.kms().verify(m).String() })
}

func describeMIKEY(msg []byte, verify func(*mikey.Message) string) ([]Field, error) {
	described, err := mikey.Describe(msg, verify)
	var fields []Field
	for _, f := range described {
		fields = append(fields, Field(f))
	}
	return fields, err
}

// mikeySignature is how the signature of a MIKEY message fared. Where several messages
// carry one key, the greatest stands for them all.
type mikeySignature uint8

const (
	noSignature mikeySignature = iota
	noCertificate
	noSigner
	signatureVerified
	signatureFailed
)

func (s mikeySignature) String() string {
	return [...]string{
		noSignature:       "absent, or not ECCSI",
		noCertificate:     "not checked: the store has no PubAuthKey of the initiator's KMS",
		noSigner:          "not checked: the initiator's UID is not known",
		signatureVerified: "verified",
		signatureFailed:   "failed",
	}[s]
}

// verify checks the ECCSI signature of a message (RFC 6509 2.2.1).
func (m *kms) verify(msg *mikey.Message) mikeySignature {
	if msg.Signature == nil {
		return noSignature
	}
	result := noCertificate
	for _, c := range m.certificates {
		if c.Authenticator == nil || !sameKMS(c.KMS, msg.Initiator.KMS) {
			continue
		}
		result = max(result, noSigner)
		for _, uid := range c.uidsOf(msg.Initiator, msg.Time) {
			result = signatureFailed
			if slices.ContainsFunc(identifierForms(uid), func(id []byte) bool { return eccsi.Verify(c.Authenticator, id, msg.Signed, msg.Signature) }) {
				return signatureVerified
			}
		}
	}
	return result
}

// uidsOf returns the UIDs that a party may have at a time, since senders roll over to a new period at different moments.
func (c certificate) uidsOf(party mikey.Party, time uint64) (uids [][]byte) {
	if party.UID != nil {
		return [][]byte{party.UID}
	}
	period, known := c.Periods.Number(time)
	if !known || time == 0 || party.URI == "" {
		return nil
	}
	for _, n := range []uint64{period, period - 1, period + 1} {
		uid := c.Periods.UID(party.URI, cmp.Or(c.KMS, party.KMS), n)
		uids = append(uids, uid[:])
	}
	return uids
}
