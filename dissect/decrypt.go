package dissect

import (
	"bytes"

	"locsniff/internal/anomaly"
	"locsniff/internal/xmltree"
	"locsniff/keys"
)

// xmlIVSize is that of the IV which begins a CipherValue.
const xmlIVSize = 12

// plaintext is the decrypted content of one element.
type plaintext struct {
	bytes []byte
	doc   xmltree.Document
}

// digitsIn reads the usual plaintext, such as <threebytes>123</threebytes>, which needs no parser. For any other, or none, it returns nil.
func (p *plaintext) digitsIn(wrapper string) []byte {
	if p == nil {
		return nil
	}
	b, n := p.bytes, len(wrapper)
	from, to := len("<>")+n, len(b)-len("</>")-n
	if n > 0 && from < to && b[0] == '<' && string(b[1:1+n]) == wrapper && b[from-1] == '>' &&
		string(b[to:to+2]) == "</" && string(b[to+2:to+2+n]) == wrapper && b[len(b)-1] == '>' && allDigits(b[from:to]) {
		return b[from:to]
	}
	return nil
}

// keyName is the last KeyName that was read. All the elements of a message nearly always have the same.
type keyName struct {
	text  []byte
	id    keys.ID
	valid bool
}

func (k *keyName) parse(text []byte) (keys.ID, bool) {
	if !bytes.Equal(text, k.text) {
		k.text = append(k.text[:0], text...)
		k.id, k.valid = keys.ParseID(text)
	}
	return k.id, k.valid
}

// A decrypter opens what is encrypted in the message, and records which keys that took.
type decrypter struct {
	*draft
	opener *keys.Opener
	// plain holds the decrypted content of an element, and of an element inside that.
	plain   [2]plaintext
	sealed  []byte
	keyName keyName

	// protection and key sum up the decryptions since startProtection, and last is the latest.
	protection Protection
	key        KeyRef
	last       keys.Result
	// decryptions counts the encrypted elements so far.
	decryptions int
}

func (d *decrypter) startProtection() { d.protection, d.key = Clear, KeyRef{} }

// record notes the use of a key, and reports whether it worked.
func (d *decrypter) record(r keys.Result) bool {
	d.last = r
	protection := Decrypted
	switch r.Outcome {
	case keys.NoKey:
		protection = NoKey
	case keys.BadKey:
		protection = BadKey
	}
	if protection > d.protection {
		d.protection, d.key = protection, KeyRef{ID: r.ID, Known: r.Named || protection == Decrypted}
	}
	for _, earlier := range d.m.KeyUses {
		if earlier.ID == r.ID && earlier.Outcome == r.Outcome {
			return protection == Decrypted
		}
	}
	const maxKeyUses = 16
	if len(d.m.KeyUses) < maxKeyUses {
		d.m.KeyUses = append(d.m.KeyUses, r)
	}
	if r.Direct {
		d.note(anomaly.KeyDirect, "", "key %s", r.ID)
	}
	return protection == Decrypted
}

// open returns the content of an element: decrypted if it has EncryptedData (TS 24.379 6.6.2.3.3),
// else the element itself. The result is valid until the next element of n's document is opened.
func (d *decrypter) open(n xmltree.Node) (content xmltree.Node, ok bool) {
	if data := encryptedData(n); data.Exists() {
		return d.parsePlain(n, d.decrypt(n, data))
	}
	return n, true
}

func encryptedData(n xmltree.Node) xmltree.Node { return n.Child("EncryptedData") }

// decrypt returns nil if it can't.
func (d *decrypter) decrypt(n, data xmltree.Node) *plaintext {
	d.decryptions++
	plain := &d.plain[0]
	if plain.doc.Holds(n) {
		plain = &d.plain[1]
	}
	cipherValue := data.Child("CipherData").Child("CipherValue").Text()
	var ok bool
	d.sealed, ok = appendBase64(d.sealed[:0], cipherValue)
	if !ok || len(d.sealed) < xmlIVSize+tagSize || plain.doc.Holds(n) {
		d.invalid("CipherValue", cipherValue)
		d.protection = max(d.protection, NoKey)
		return nil
	}
	id, named := d.keyName.parse(data.Child("KeyInfo").Child("KeyName").Text())
	opened, result := d.opener.OpenXML(plain.bytes[:0], d.sealed, id, named, &d.m.Parties)
	d.keepSeal(result, d.sealed[:xmlIVSize], d.sealed[xmlIVSize:])
	if !d.record(result) {
		return nil
	}
	if d.protection == Decrypted && result.Key.Type == keys.CSK && !result.Direct {
		d.key.user = result.Key.User
	}
	plain.bytes = opened
	return plain
}

// parsePlain takes nil, which is not ok.
func (d *decrypter) parsePlain(n xmltree.Node, plain *plaintext) (content xmltree.Node, ok bool) {
	if plain == nil {
		return n, false
	}
	content, err := plain.doc.ParseContent(plain.bytes)
	if err != nil {
		d.note(anomaly.ValueInvalid, "decrypted content", "the decrypted content of %.48s is not XML: %v", n.Name(), err)
		return n, false
	}
	return content, true
}

// openURI decrypts a URI if it is in the encrypted form (TS 24.379 6.6.2.3.4).
func (d *decrypter) openURI(uri []byte) (plain []byte, ok bool) {
	if bytes.IndexByte(uri, ';') < 0 || !keys.IsSealedURI(string(uri)) {
		return uri, true
	}
	opened, result, err := d.opener.OpenURI(string(uri), &d.m.Parties)
	if err != nil {
		d.note(anomaly.ValueInvalid, "encrypted URI", "an encrypted URI is ill-formed: %v", err)
		return nil, false
	}
	d.keepSealOfURI(result, uri)
	return []byte(opened), d.record(result)
}
