package keys

import (
	"time"

	"locsniff/keys/internal/keyfile"
)

// A key is one from a key file, or one recovered from an upload. Its Info and
// secret never change; the rest belongs to the searcher's goroutine.
//
// A store may hold a million, so a key holds no cipher: each Opener makes those that it needs.
type key struct {
	Info
	secret keyfile.Secret
	upload *upload // the first that carried it; nil for a stored key
	rand   string  // from the key file; see randsOf

	found          User // the user it worked with, if that is not the stated one
	proven         bool // it has opened something
	dropped        bool // the store has let go of it
	worked, failed int
	lastUsed       time.Duration // on the store's clock
}

func (k *key) set(info Info, secret keyfile.Secret) {
	k.Info, k.secret = info, secret
	k.key = k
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
	forSignature // of an XML body
	forFloor     // SRTCP
)

// needsUser reports whether the key for this use is derived with an MC service ID.
func (u use) needsUser() bool { return u == forXML || u == forSignature }

// A slot is a use and the key ID on the wire.
type slot uint64

func (u use) slot(id ID) slot { return slot(u)<<32 | slot(id) }

// A recipe says how to get from a key to a cipher.
type recipe struct {
	use     use
	direct  bool // no derivation
	session byte // the CS ID, for SRTCP
	id      ID
	user    User
	rand    string // of the MIKEY message, for SRTCP
}

// A binding is a key with a recipe, which together make one cipher.
type binding struct {
	key *key
	recipe
}

// derivedWith returns the binding of k for a use that needs a user.
func (k *key) derivedWith(u use, user User) binding {
	return binding{k, recipe{use: u, id: k.ID, user: user}}
}

// underived returns the binding that takes k as it is, as some senders do for XML.
func (k *key) underived(u use) binding { return binding{k, recipe{use: u, direct: true}} }

// stated appends the bindings that k gives for a use with nothing more known.
func (k *key) stated(to []binding, u use) []binding {
	switch {
	case u == forFloor:
		return to
	case !u.needsUser():
		return append(to, binding{k, recipe{use: u, id: k.ID}})
	case k.User != "":
		to = append(to, k.derivedWith(u, k.User))
	}
	return append(to, k.underived(u))
}

// info describes the key, with the user of the recipe.
func (b binding) info() *Info {
	if b.user == "" || b.user == b.key.User {
		return &b.key.Info
	}
	info := b.key.Info
	info.User = b.user
	return &info
}
