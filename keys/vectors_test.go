package keys

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"locsniff/keys/internal/mikey"
)

// vectors is found before any test changes the working directory.
var vectors, _ = filepath.Abs(filepath.Join("..", "..", "shared", "vectors"))

// published reads a vector that its licence keeps out of this repository.
func published(t *testing.T, name string) []byte {
	t.Helper()
	b, err := os.ReadFile(filepath.Join(vectors, name))
	if os.IsNotExist(err) {
		t.Skipf("the third-party vector %s is not beside the checkout", name)
	}
	must(t, err)
	return b
}

func TestOpenMCXVectors(t *testing.T) {
	var v struct {
		XML struct {
			XPK, User string
			ID        string `json:"xpk_id"`
			Plaintext map[string]string
			URIs      []string
		}
		Payload struct {
			DPPK      string
			ID        string `json:"dppk_id"`
			Plaintext string `json:"plaintext_hex"`
		} `json:"protected_payload"`
	}
	must(t, json.Unmarshal(published(t, "openmcx-vectors.json"), &v))
	o := load(t, fmt.Sprintf("id,key,user\n%s,%s,%s\n%s,%s,\n", v.XML.ID, v.XML.XPK, v.XML.User, v.Payload.ID, v.Payload.DPPK)).Opener()

	elements := regexp.MustCompile(`<([\w-]+) type="Encrypted">.*KeyName>(.+)</ds:KeyName.*<CipherValue>(.+)</CipherValue>`).
		FindAllStringSubmatch(string(published(t, "openmcx-mcptt-info-encrypted.xml")), -1)
	uris := regexp.MustCompile(`uri="([^"]+)"`).FindAllStringSubmatch(string(published(t, "openmcx-resource-lists-encrypted.xml")), -1)
	if len(elements) != 4 || len(uris) != 2 {
		t.Fatalf("found %d elements and %d URIs", len(elements), len(uris))
	}
	for _, e := range elements {
		id, named := ParseID([]byte(e[2]))
		sealed, err := base64.StdEncoding.DecodeString(e[3])
		must(t, err)
		if plain, r := o.OpenXML(nil, sealed, id, named, nil); string(plain) != v.XML.Plaintext[e[1]] || r.Outcome != Opened {
			t.Errorf("%s: %q, %+v", e[1], plain, r)
		}
	}
	for i, uri := range uris {
		if plain, _, err := o.OpenURI(uri[1], nil); plain != v.XML.URIs[i] || err != nil {
			t.Errorf("URI %d: %q, %v", i, plain, err)
		}
	}
	c, err := ParseContainer(published(t, "openmcx-protected-payload.bin"))
	must(t, err)
	if plain, r := o.OpenPayload(nil, &c, nil); hex.EncodeToString(plain) != v.Payload.Plaintext {
		t.Errorf("payload: %x, %+v", plain, r)
	}
}

func TestStreamwideMessages(t *testing.T) {
	var v struct {
		KMS             map[string]string
		Users, Messages []map[string]string
	}
	must(t, json.Unmarshal(published(t, "streamwide-mikey-sakke.json"), &v))
	element := func(name string, children map[string]string) (xml string) {
		for child, text := range children {
			xml += fmt.Sprintf("<%s>%s</%[1]s>", child, text)
		}
		return fmt.Sprintf("<%s>%s</%[1]s>", name, xml)
	}
	response := element("KmsCertificate", v.KMS)
	for _, user := range v.Users {
		response += element("KmsKeySet", user)
	}
	if len(v.Messages) != 4 {
		t.Fatalf("found %d messages", len(v.Messages))
	}
	for i, kind := range []string{"GMK", "CSK", "PCK", "GMK"} {
		m, s := v.Messages[i], load(t, "<KmsResponse>"+response+"</KmsResponse>")
		must(t, s.AddMIKEY([]byte(m["I-MESSAGE"]), "frame 1", nil))
		var out bytes.Buffer
		_, err := s.Export(&out)
		must(t, err)
		want := []string{kind, m[kind+"-ID"], m[kind], "", "MIKEY in frame 1", m[kind+"-RAND"] + "\n"}
		switch kind {
		case "CSK":
			want[3] = m["Initiator URI"]
		case "GMK": // it never protects floor control
			want[5] = "\n"
		}
		if _, row, _ := strings.Cut(out.String(), "\n"); row != strings.Join(want, ",") {
			t.Errorf("message %d gave %q, want %q", i, row, want)
		}
		if note := s.List()[0].Note; !strings.HasSuffix(note, "; signature verified") {
			t.Errorf("message %d: %s", i, note)
		}
		changed, err := mikey.Binary([]byte(m["I-MESSAGE"]))
		must(t, err)
		changed[3] ^= 0x80 // the V bit, which nothing else reads
		if fields, err := s.Opener().DescribeMIKEY(changed); err != nil || !strings.HasSuffix(fields[len(fields)-1].Value, ", failed") {
			t.Errorf("message %d, changed: %v, %v", i, fields, err)
		}
	}
}
