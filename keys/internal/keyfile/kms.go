package keyfile

import (
	"encoding/hex"
	"encoding/xml"
	"errors"
	"io"
	"regexp"
	"strconv"
	"strings"

	"locsniff/internal/table"
	"locsniff/keys/internal/eccsi"
	"locsniff/keys/internal/kdf"
	"locsniff/keys/internal/sakke"
)

// A Certificate is the public side of a KMS, from its init response.
type Certificate struct {
	Line    int
	KMS     string
	Periods kdf.Periods // zero if not given
	Public  *sakke.Point
	// Authenticator is KPAK, which verifies signatures: a valid point, or nil.
	Authenticator []byte
}

// A KeySet is one user's key for one period, from a key provisioning response.
type KeySet struct {
	Line      int
	KMS, User string
	UserID    []byte // empty if not given
	Period    uint64
	HasPeriod bool
	Key       Secret // the RSK, a valid point; zero if it is wrapped
}

// KMS is the content of KMS responses (TS 33.180 annex D).
type KMS struct {
	Certificates []Certificate
	KeySets      []KeySet
	Warnings     []error
}

var xmlStart = regexp.MustCompile(`^\s*<[?!\w]|<(\w+:)?(Signed)?KmsResponse[\s>]`)

// IsXML reports whether text is XML, perhaps after HTTP headers.
func IsXML(text []byte) bool { return xmlStart.Match(text[:min(len(text), 4096)]) }

// ReadKMS reads every certificate and key set in UTF-8 text, under any root
// element and namespace, so that signed and joined responses are read too.
func ReadKMS(file string, text []byte) (KMS, error) {
	r := kmsReader{file: file, d: xml.NewDecoder(strings.NewReader(withLF(text)))}
	// The text is decoded already, and an editor that converts a file leaves its declaration alone.
	r.d.CharsetReader = func(_ string, in io.Reader) (io.Reader, error) { return in, nil }
	r.d.Entity = xml.HTMLEntity
	for {
		err := r.next()
		if err == nil {
			continue
		}
		if problem, ok := errors.AsType[*Problem](err); ok {
			return KMS{}, problem
		}
		return r.finish(err)
	}
}

type kmsReader struct {
	KMS
	file    string
	d       *xml.Decoder
	line    int
	seenKMS bool
	uri     string // of the response, for a key set that names none
}

func (r *kmsReader) finish(err error) (KMS, error) {
	switch {
	case !r.seenKMS:
		return KMS{}, &Problem{File: r.file, Cause: "this is XML, but not a KMS response", Advice: KindsAdvice, OtherKind: true}
	case !errors.Is(err, io.EOF):
		// The decoder's own message may quote the text.
		line, _ := r.d.InputPos()
		return KMS{}, &Problem{File: r.file, Line: line, Cause: "the XML is ill-formed or cut short", Advice: "save the KMS response again, whole"}
	case len(r.Certificates)+len(r.KeySets) == 0:
		return KMS{}, &Problem{File: r.file, Cause: "the KMS document has no KmsCertificate and no KmsKeySet", OtherKind: true,
			Advice: "pass the responses to the init and keyprov requests"}
	}
	return r.KMS, nil
}

func (r *kmsReader) next() error {
	token, err := r.d.Token()
	start, ok := token.(xml.StartElement)
	if !ok {
		return err
	}
	r.line, _ = r.d.InputPos()
	r.seenKMS = r.seenKMS || strings.HasPrefix(start.Name.Local, "Kms")
	switch start.Name.Local {
	case "KmsUri":
		return r.d.DecodeElement(&r.uri, &start)
	case "KmsCertificate", "KmsInitCertificate":
		return r.certificate(&start)
	case "KmsKeySet":
		return r.keySet(&start)
	}
	return nil
}

func (r *kmsReader) problem(cause string) *Problem {
	return &Problem{File: r.file, Line: r.line, Cause: cause}
}

func (r *kmsReader) kmsURI(own string) string {
	own = table.Clean(own)
	if own != "" {
		return own
	}
	return table.Clean(r.uri)
}

func (r *kmsReader) certificate(start *xml.StartElement) error {
	var e struct {
		URI    string `xml:"KmsUri"`
		Period string `xml:"UserKeyPeriod"`
		Offset string `xml:"UserKeyOffset"`
		Public string `xml:"PubEncKey"`
		Auth   string `xml:"PubAuthKey"`
	}
	if err := r.d.DecodeElement(&e, start); err != nil {
		return err
	}
	c := Certificate{Line: r.line, KMS: r.kmsURI(e.URI)}
	var err error
	if c.Periods.Length, err = r.number("UserKeyPeriod", e.Period); err != nil {
		return err
	}
	if c.Periods.Offset, err = r.number("UserKeyOffset", e.Offset); err != nil {
		return err
	}
	c.Public, err = sakke.ParsePoint(octets(table.Clean(e.Public), sakke.PointSize))
	if err != nil {
		return r.problem("the certificate's PubEncKey is " + err.Error())
	}
	if kpak := octets(table.Clean(e.Auth), eccsi.PointSize); eccsi.IsPoint(kpak) {
		c.Authenticator = kpak
	}
	r.Certificates = append(r.Certificates, c)
	return nil
}

func (r *kmsReader) keySet(start *xml.StartElement) error {
	var e struct {
		URI    string `xml:"KmsUri"`
		User   string `xml:"UserUri"`
		UserID string `xml:"UserID"`
		Period string `xml:"KeyPeriodNo"`
		Key    struct {
			Text    string     `xml:",chardata"`
			Wrapper []struct{} `xml:",any"`
		} `xml:"UserDecryptKey"`
	}
	if err := r.d.DecodeElement(&e, start); err != nil {
		return err
	}
	set := KeySet{Line: r.line, KMS: r.kmsURI(e.URI), User: table.Clean(e.User), UserID: userID(table.Clean(e.UserID)), HasPeriod: table.Clean(e.Period) != ""}
	var err error
	if set.Period, err = r.number("KeyPeriodNo", e.Period); err != nil {
		return err
	}
	if set.UserID == nil && (set.User == "" || !set.HasPeriod) {
		return r.problem("the key set has no readable UserID, nor a UserUri and KeyPeriodNo to compute it from")
	}
	if len(e.Key.Wrapper) > 0 {
		warning := r.problem("the key set's UserDecryptKey is wrapped under a transport key (TrK), so it opens nothing")
		warning.Advice = "ask the KMS operator for the key set with UserDecryptKey in plain hex"
		r.Warnings = append(r.Warnings, warning)
	} else {
		key := octets(table.Clean(e.Key.Text), sakke.PointSize)
		if _, err := sakke.ParsePoint(key); err != nil {
			return r.problem("the key set's UserDecryptKey is " + err.Error())
		}
		set.Key = NewSecret(key)
	}
	r.KeySets = append(r.KeySets, set)
	return nil
}

// userID reads a UID in hex or base64, or another kind of identifier in hex.
func userID(text string) []byte {
	if uid := octets(text, len(kdf.UID{})); uid != nil {
		return uid
	}
	if id, err := hex.DecodeString(text); err == nil && len(id) > 0 {
		return id
	}
	return nil
}

func (r *kmsReader) number(name, text string) (uint64, error) {
	text = table.Clean(text)
	if text == "" {
		return 0, nil
	}
	n, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return 0, r.problem(name + " is not a whole number")
	}
	return n, nil
}
