package keys

import (
	"encoding/base64"
	"errors"
	"net/url"
	"strings"
)

const uriAlgorithm = ";alg=128-aes-gcm"

// IsSealedURI reports whether uri is an encrypted URI attribute.
func IsSealedURI(uri string) bool {
	for rest := uri; ; rest = rest[1:] {
		i := strings.IndexByte(rest, ';')
		if i < 0 || len(rest)-i < len(uriAlgorithm) {
			return false
		}
		rest = rest[i:]
		if strings.EqualFold(rest[:len(uriAlgorithm)], uriAlgorithm) {
			return true
		}
	}
}

// OpenURI decrypts a URI of the form
//
//	sip:CIPHERTEXT;iv=IV;key-id=ID;alg=128-aes-gcm@DOMAIN
//
// The error is for a URI that is not of that form, and comes with NoKey.
func (o *Opener) OpenURI(uri string, p *Parties) (string, Result, error) {
	c := ciphertext{use: forXML, parties: p.orNobody()}
	if err := c.parseURI(uri); err != nil {
		return "", Result{Outcome: NoKey, ID: c.id, Named: c.named}, err
	}
	plain, r := o.open(nil, &c)
	return string(plain), r, nil
}

func (c *ciphertext) parseURI(uri string) error {
	_, rest, ok := strings.Cut(uri, ":")
	if !ok || !IsSealedURI(uri) {
		return errors.New("not an encrypted URI")
	}
	rest, err := url.PathUnescape(rest)
	if err != nil {
		return errors.New("the encrypted URI has a bad % escape")
	}
	for i, part := range strings.Split(rest, ";") {
		part, _, _ = strings.Cut(part, "@")
		switch name, value, _ := strings.Cut(part, "="); {
		case i == 0:
			c.sealed = fromBase64(part)
		case strings.EqualFold(name, "iv"):
			c.iv = fromBase64(value)
		case strings.EqualFold(name, "key-id"):
			c.id, c.named = ParseID([]byte(value))
			if !c.named {
				return errors.New("the encrypted URI's key-id is not 4 octets in base64")
			}
		}
	}
	if len(c.iv) != xmlIVSize {
		return errors.New("the encrypted URI's iv is not 12 octets in base64")
	}
	if len(c.sealed) < tagSize {
		return errors.New("the encrypted URI's user part is not a ciphertext and tag in base64")
	}
	return nil
}

var standardBase64 = strings.NewReplacer("-", "+", "_", "/", "=", "", " ", "", "\t", "")

func fromBase64(text string) []byte {
	b, err := base64.RawStdEncoding.DecodeString(standardBase64.Replace(text))
	if err != nil {
		return nil
	}
	return b
}
