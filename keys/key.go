package keys

import (
	"crypto/aes"
	"crypto/cipher"
	"sync"

	"locsniff/keys/internal/kdf"
	"locsniff/keys/internal/keyfile"
)

// A key is one from a CSV store, or one recovered from an upload. Its Info and
// secret never change; the rest belongs to the searcher's goroutine.
type key struct {
	Info
	secret keyfile.Secret
	upload *upload // the first that carried it; nil for a stored key

	ready          []*binding // for XML: those of its stated user, then those found
	stated         int        // how many of ready are the former
	found          User       // the user it worked with, if that is not the stated one
	proven         bool       // it has opened something
	inUse          bool       // a search has settled on it since uploads were last dropped
	worked, failed int
}

func newKey(info Info, secret keyfile.Secret) *key {
	k := &key{Info: info, secret: secret}
	k.key = k
	if k.User != "" {
		k.ready = append(k.ready, k.bind(recipe{user: k.User, id: k.ID}))
	}
	k.ready = append(k.ready, k.bind(recipe{direct: true}))
	k.stated = len(k.ready)
	return k
}

func (k *key) protectsXML() bool { return k.Type.protectsXML() || k.ID.Type().protectsXML() }

// user is the one that the XML key needs, as far as is known.
func (k *key) user() User {
	if k.found != "" {
		return k.found
	}
	return k.User
}

// use is what a cipher is made for.
type use uint8

const (
	forXML use = iota
	forPayload128
	forPayload256
)

// A slot is a use and the key ID on the wire.
type slot uint64

func (u use) slot(id ID) slot { return slot(u)<<32 | slot(id) }

// A recipe says how to get from a key to a cipher.
type recipe struct {
	use    use
	direct bool // no derivation
	id     ID
	user   User
}

// A binding is a key with a recipe. It is immutable and shared by all Openers.
type binding struct {
	made sync.Once
	aead cipher.AEAD
	info *Info
	recipe
}

// cipher makes the cipher on first use.
func (b *binding) cipher() cipher.AEAD {
	b.made.Do(func() { b.aead = b.recipe.cipher(b.info.key.secret()) })
	return b.aead
}

func (k *key) bind(r recipe) *binding {
	b := &binding{recipe: r, info: &k.Info}
	if r.user != "" && r.user != k.User {
		info := k.Info
		info.User = r.user
		b.info = &info
	}
	return b
}

// cipher returns nil only where Go's FIPS 140-only mode forbids GCM with a
// caller's nonce.
func (r recipe) cipher(secret []byte) cipher.AEAD {
	nonceSize := containerIVSize
	switch r.use {
	case forXML:
		if nonceSize = xmlIVSize; !r.direct {
			secret = kdf.XML(secret, string(r.user), uint32(r.id))
		}
	case forPayload128:
		secret = kdf.Payload(secret, uint32(r.id), 16)
	case forPayload256:
		secret = kdf.Payload(secret, uint32(r.id), 32)
	}
	block, err := aes.NewCipher(secret)
	if err != nil {
		return nil
	}
	gcm, err := cipher.NewGCMWithNonceSize(block, nonceSize)
	if err != nil {
		return nil
	}
	return gcm
}

// A link is the head of an immutable list of bindings, which needs no lock.
type link struct {
	*binding
	next *link
}
