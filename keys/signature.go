package keys

import (
	"crypto/hmac"
	"crypto/sha256"
)

// VerifyXML checks the SignatureValue of an XML signature, which is the HMAC-SHA-256 of its
// canonical SignedInfo (TS 33.180 9.3.5), or its first 16 octets or more.
// If there was a KeyName, named is true and id is its value.
//
// Opened means that it is right, and BadKey that it is wrong under the key that its signer should
// have used. NoKey comes with a Key where it is not known whose that key is.
func (o *Opener) VerifyXML(signedInfo, value []byte, id ID, named bool, p *Parties) Result {
	c := ciphertext{use: forSignature, named: named, parties: p.orNobody(), sealed: value, context: signedInfo}
	if named {
		c.id = id
	}
	_, r := o.open(nil, &c)
	if r.Outcome == BadKey && o.searching && !o.store.isSignersKey(r.Key.key, &c) {
		r.Outcome = NoKey
	}
	return r
}

// isSignersKey reports whether a signature that fails under k is surely wrong. It isn't where
// the key lacks its user, or where several users share the ID and this may be another's.
func (s *Store) isSignersKey(k *key, c *ciphertext) bool {
	if k.user() == "" {
		return false
	}
	if s.settled.onLeg(c.use, c) != nil || c.parties.include(k.user()) {
		return true
	}
	sharing := s.keysWithID(k.ID)
	return len(sharing) <= few && !hasOtherUser(sharing, k.user())
}

func hasOtherUser(keys []*key, user User) bool {
	for _, k := range keys {
		if k.user() != user {
			return true
		}
	}
	return false
}

// A signatureKey is the unsealer of signatures: sealed is the MAC of context, and there is no plaintext.
type signatureKey []byte

func (k signatureKey) Open(dst, _, sealed, context []byte) ([]byte, error) {
	mac := hmac.New(sha256.New, k)
	mac.Write(context)
	if len(sealed) > sha256.Size || !hmac.Equal(mac.Sum(nil)[:len(sealed)], sealed) {
		return nil, errNotAuthentic
	}
	return dst, nil
}
