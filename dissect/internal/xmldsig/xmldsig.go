// Package xmldsig reads the detached XML signatures of MC bodies (TS 24.379 F.6). It knows no keys.
package xmldsig

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/url"
	"strconv"
	"strings"

	"github.com/beevik/etree"
	dsig "github.com/russellhaering/goxmldsig"
	"github.com/russellhaering/goxmldsig/etreeutils"
)

// A message has a handful of bodies, and canonicalising takes far longer than reading them.
const (
	maxSize       = 64 << 10
	maxReferences = 16
)

// ErrUnsupported marks signatures that may be sound, but can't be checked.
var ErrUnsupported = errors.New("not supported")

// Signature is one Signature element.
type Signature struct {
	// SignedInfo is that element in canonical form, and Value its HMAC-SHA-256, which may be truncated.
	// Value is nil if its size is not the one that SignedInfo gives.
	SignedInfo, Value []byte
	KeyName           []byte
	References        []Reference
}

// Reference names a signed body, and gives its digest.
type Reference struct {
	// ContentID is as the function ContentID gives it.
	ContentID string
	digest    []byte
	transform *etree.Element
}

// Parse reads the signatures in a well-formed document with no DTD. Elements are matched by local name.
func Parse(body []byte) ([]Signature, error) {
	root, err := read(body)
	if err != nil {
		return nil, err
	}
	elements := root.SelectElements("Signature")
	if root.Tag == "Signature" {
		elements = []*etree.Element{root}
	}
	var signatures []Signature
	references := 0
	for _, e := range elements {
		s, err := parseSignature(e)
		if err != nil {
			return nil, err
		}
		references += len(s.References)
		if references > maxReferences {
			return nil, fmt.Errorf("over %d signed bodies are %w", maxReferences, ErrUnsupported)
		}
		signatures = append(signatures, s)
	}
	if len(signatures) == 0 {
		return nil, errors.New("it has no Signature")
	}
	return signatures, nil
}

func read(body []byte) (*etree.Element, error) {
	if len(body) > maxSize {
		return nil, fmt.Errorf("over %d KiB of signatures are %w", maxSize>>10, ErrUnsupported)
	}
	doc := etree.NewDocument()
	// Signatures are ASCII, whatever encoding they declare.
	doc.ReadSettings.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	if doc.ReadFromBytes(body) != nil || doc.Root() == nil {
		return nil, fmt.Errorf("its encoding is %w", ErrUnsupported)
	}
	return doc.Root(), nil
}

func parseSignature(e *etree.Element) (s Signature, err error) {
	info := e.SelectElement("SignedInfo")
	if info == nil {
		return s, errors.New("a Signature has no SignedInfo")
	}
	if err := checkAlgorithm(info, "SignatureMethod", "hmacsha256"); err != nil {
		return s, err
	}
	for _, reference := range info.SelectElements("Reference") {
		if err := checkAlgorithm(reference, "DigestMethod", "sha256"); err != nil {
			return s, err
		}
		s.References = append(s.References, Reference{
			ContentID: ContentID(reference.SelectAttrValue("URI", "")),
			digest:    octets(reference.SelectElement("DigestValue")),
			transform: reference.FindElement("Transforms/Transform"),
		})
	}
	if len(s.References) == 0 {
		return s, errors.New("a Signature has no Reference")
	}
	if name := e.FindElement("KeyInfo/KeyName"); name != nil {
		s.KeyName = []byte(name.Text())
	}
	s.Value, err = signatureValue(e, info.FindElement("SignatureMethod/HMACOutputLength"))
	if err != nil {
		return s, err
	}
	s.SignedInfo, err = canonical(info, info.SelectElement("CanonicalizationMethod"))
	return s, err
}

// signatureValue applies HMACOutputLength, which is in bits. A MAC that is cut to under half is invalid (XML Signature 1.1, 6.3.1).
func signatureValue(signature, outputLength *etree.Element) ([]byte, error) {
	value, size := octets(signature.SelectElement("SignatureValue")), sha256.Size
	if outputLength != nil {
		bits, err := strconv.Atoi(strings.TrimSpace(outputLength.Text()))
		if err != nil || bits%8 != 0 || bits < 8*sha256.Size/2 || bits > 8*sha256.Size {
			return nil, fmt.Errorf("HMACOutputLength is %.20q, not a multiple of 8 from 128 to 256", outputLength.Text())
		}
		size = bits / 8
	}
	if len(value) != size && len(value) != sha256.Size {
		return nil, nil
	}
	return value, nil
}

// checkAlgorithm takes an algorithm's URI, or its bare name as in the tables of TS 36.579-1.
func checkAlgorithm(parent *etree.Element, method, want string) error {
	name := algorithm(parent.SelectElement(method))
	short := strings.ReplaceAll(name[strings.LastIndexByte(name, '#')+1:], "-", "")
	if name != "" && !strings.EqualFold(short, want) {
		return fmt.Errorf("the %s %.80q is %w", method, name, ErrUnsupported)
	}
	return nil
}

func algorithm(method *etree.Element) string {
	if method == nil {
		return ""
	}
	return strings.TrimSpace(method.SelectAttrValue("Algorithm", ""))
}

// octets returns the content of an element in base64, or nil.
func octets(e *etree.Element) []byte {
	if e == nil {
		return nil
	}
	b, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.Join(strings.Fields(e.Text()), ""), "="))
	if err != nil {
		return nil
	}
	return b
}

// canonical applies exclusive canonicalisation where the method names it, and otherwise C14N 1.0.
func canonical(e, method *etree.Element) ([]byte, error) {
	name := algorithm(method)
	comments := strings.HasSuffix(name, "WithComments")
	if !strings.Contains(name, "exc-c14n") {
		if comments {
			return dsig.MakeC14N10WithCommentsCanonicalizer().Canonicalize(e)
		}
		return dsig.MakeC14N10RecCanonicalizer().Canonicalize(e)
	}
	var prefixes string
	if list := method.SelectElement("InclusiveNamespaces"); list != nil {
		prefixes = list.SelectAttrValue("PrefixList", "")
	}
	// The exclusive canonicaliser sees only the namespaces that the element itself declares.
	scope, err := etreeutils.NSBuildParentContext(e)
	if err == nil {
		e, err = etreeutils.NSDetatch(scope, e)
	}
	if err != nil {
		return nil, err
	}
	if comments {
		return dsig.MakeC14N10ExclusiveWithCommentsCanonicalizerWithPrefixList(prefixes).Canonicalize(e)
	}
	return dsig.MakeC14N10ExclusiveCanonicalizerWithPrefixList(prefixes).Canonicalize(e)
}

// Fits reports whether a body has the reference's digest as it was sent.
func (r Reference) Fits(body []byte) bool {
	sum := sha256.Sum256(body)
	return bytes.Equal(sum[:], r.digest)
}

// FitsTransformed is Fits for a well-formed body, after the canonicalisation that the reference asks for, if any.
func (r Reference) FitsTransformed(body []byte) bool {
	if !strings.Contains(algorithm(r.transform), "c14n") {
		return false
	}
	root, err := read(body)
	if err == nil {
		body, err = canonical(root, r.transform)
	}
	return err == nil && r.Fits(body)
}

// ContentID brings a Content-ID header and a cid URL to one form (RFC 2392).
func ContentID(text string) string {
	text = strings.TrimSpace(text)
	if scheme, rest, _ := strings.Cut(text, ":"); strings.EqualFold(scheme, "cid") {
		text = rest
	}
	if unescaped, err := url.PathUnescape(text); err == nil {
		text = unescaped
	}
	return strings.Trim(text, "<>")
}
