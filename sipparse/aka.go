package sipparse

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"net/netip"
	"slices"
	"strconv"
	"time"

	"locsniff/capture"
	"locsniff/internal/aging"
	"locsniff/internal/secrets"
)

// A capture on the P-CSCF holds its own IPsec keys (TS 33.203 7.2), in three messages of one registration:
//
//	handset → P-CSCF   REGISTER   Security-Client: the handset's SPIs
//	S-CSCF → P-CSCF    401        WWW-Authenticate: ck and ik
//	P-CSCF → handset   401        Security-Server: the P-CSCF's SPIs, and the ciphers
//
// They are read here, as messages are framed, because the very next packet may need the keys.

// challengeSpan is the life of a transaction (RFC 3261 17.1.2.2).
const challengeSpan = 32 * time.Second

// challenge is what has been seen of one REGISTER and its 401, on any hop and in any order.
type challenge struct {
	handset        netip.Addr
	client, server offer
	keys           *akaKeys
}

type akaKeys struct{ ck, ik [16]byte }

// offer is the ipsec-3gpp entries of a Security-Client or Security-Server header (TS 33.203 annex H).
type offer struct {
	spis    []uint32
	ciphers []secrets.Cipher
}

// akaWatch pairs the hops by Call-ID and CSeq or, where the P-CSCF changes those, by the nonce.
type akaWatch struct {
	byTransaction, byNonce aging.Map[string, *challenge]
	message                Message
}

func (w *akaWatch) learn(p *capture.Payload) {
	isRegister := bytes.HasPrefix(p.Data, []byte("REGISTER "))
	if p.Secrets == nil || !isRegister && !bytes.HasPrefix(p.Data, []byte(sipVersion+" 401")) || !w.message.parse(p.Data) {
		return
	}
	m := &w.message
	client, server := readOffer(m, securityClient), readOffer(m, securityServer)
	nonce, keys := readChallenge(m)
	if client.spis == nil && server.spis == nil && keys == nil {
		return
	}
	c := w.challenge(m, p.Time)
	switch {
	case isRegister && c.client.spis == nil: // the first hop is the handset's
		c.client, c.handset = client, cmp.Or(c.handset, p.Flow.Src.Addr())
	case !isRegister && server.spis != nil:
		c.server, c.handset = server, p.Flow.Dst.Addr()
	}
	c.keys = cmp.Or(keys, c.keys)
	c.install(p, c.keys)
	if nonce == "" {
		return
	}
	// Only a hop that lacks the other half pairs by nonce, because test networks give every handset the same one.
	if other, ok := w.byNonce.Get(nonce); ok && !c.isWhole() && !other.isWhole() {
		c.install(p, other.keys)
		other.install(p, c.keys)
	}
	w.byNonce.Put(nonce, c)
}

func (w *akaWatch) challenge(m *Message, now time.Time) *challenge {
	w.byTransaction.Span, w.byNonce.Span = challengeSpan, challengeSpan
	w.byTransaction.Advance(now)
	w.byNonce.Advance(now)
	number, _ := m.Sequence()
	key := strconv.FormatUint(uint64(number), 10) + " " + string(m.Header(CallID))
	c, known := w.byTransaction.Get(key)
	if !known {
		c = &challenge{}
		w.byTransaction.Put(key, c)
	}
	return c
}

func (c *challenge) isWhole() bool { return c.keys != nil && c.handset.IsValid() }

func (c *challenge) install(p *capture.Payload, keys *akaKeys) {
	if keys == nil || !c.handset.IsValid() {
		return
	}
	aka := secrets.AKA{Handset: c.handset, CK: keys.ck, IK: keys.ik, HandsetSPIs: c.client.spis, ServerSPIs: c.server.spis}
	aka.Ciphers = c.server.ciphers
	if c.server.spis == nil {
		aka.Ciphers = c.client.ciphers
	}
	secrets.AddAKA(p.Secrets, aka, p.Time)
}

// akaCiphers are the values of ealg that need a key. Null encryption and AES-GMAC are read without one.
var akaCiphers = map[string]secrets.Cipher{
	"aes-cbc": secrets.AESCBC, "des-ede3-cbc": secrets.TripleDES, "aes-gcm": secrets.AESGCM, "aes-gcm-us": secrets.AESGCMUniqueSalts,
}

func readOffer(m *Message, name HeaderName) (o offer) {
	const maxEntries = 64
	entries := m.AppendValues(nil, name)
	for _, entry := range entries[:min(len(entries), maxEntries)] {
		mechanism, _ := cutByte(entry, ';')
		if !equalFold(trimSpace(mechanism), "ipsec-3gpp") {
			continue
		}
		for _, param := range [...]string{"spi-c", "spi-s"} {
			if spi, err := strconv.ParseUint(string(Param(entry, param)), 10, 32); err == nil {
				o.spis = appendNew(o.spis, uint32(spi))
			}
		}
		if cipher, ok := akaCiphers[string(bytes.ToLower(Param(entry, "ealg")))]; ok {
			o.ciphers = appendNew(o.ciphers, cipher)
		}
	}
	return o
}

func appendNew[T comparable](list []T, item T) []T {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}

// readChallenge returns nil keys unless CK is there. Only AES-GCM needs IK.
func readChallenge(m *Message) (nonce string, keys *akaKeys) {
	var found akaKeys
	for _, item := range m.AppendValues(nil, wwwAuthenticate) {
		name, value := cutByte(item, '=')
		name, value = trimSpace(name), bytes.Trim(trimSpace(value), `"`)
		name = name[bytes.LastIndexAny(name, " \t\n")+1:] // the first item starts with the scheme
		switch {
		case equalFold(name, "nonce"):
			nonce = string(value)
		case equalFold(name, "ik"):
			decodeKey(&found.ik, value)
		case equalFold(name, "ck") && decodeKey(&found.ck, value):
			keys = &found
		}
	}
	return nonce, keys
}

func decodeKey(key *[16]byte, digits []byte) bool {
	if len(digits) != hex.EncodedLen(len(key)) {
		return false
	}
	_, err := hex.Decode(key[:], digits)
	return err == nil
}
