package keyfile

import (
	"encoding/hex"
	"fmt"
	"strings"
	"testing"

	"locsniff/keys/internal/sakke"
)

const (
	testPoint = "04" + sakke.GeneratorX + sakke.GeneratorY
	testUID   = "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f"
	response  = `<?xml version="1.0" encoding="UTF-16"?>
<SignedKmsResponse xmlns:k="urn:3gpp:ns:mcsecKMSInterface:1.0"><k:KmsResponse><k:KmsUri>kms</k:KmsUri>
<KmsCertificate><UserKeyPeriod> 100 </UserKeyPeriod><UserKeyOffset>7</UserKeyOffset><PubEncKey>` + testPoint + `</PubEncKey></KmsCertificate>
<k:KmsKeySet><k:UserUri>sip:a@b</k:UserUri><UserID>` + testUID + `</UserID><KeyPeriodNo>9</KeyPeriodNo>
<UserDecryptKey>` + testPoint + `</UserDecryptKey></k:KmsKeySet></k:KmsResponse></SignedKmsResponse>`
)

func TestKMSForms(t *testing.T) {
	for name, text := range map[string]string{
		"plain":          response,
		"after HTTP":     "HTTP/1.1 200 OK\r\n\r\n" + response,
		"joined":         response + "\n<?xml version=\"1.0\"?><KmsResponse/>",
		"base64 UserID":  strings.Replace(response, testUID, "AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8=", 1),
		"hex on 2 lines": strings.ReplaceAll(response, sakke.GeneratorY, "\r\n\t"+sakke.GeneratorY),
	} {
		k, err := ReadKMS("f", []byte(text))
		if !IsXML([]byte(text)) || err != nil || len(k.Certificates) != 1 || len(k.KeySets) != 1 {
			t.Fatalf("%s: %+v, %v", name, k, err)
		}
		c, set := k.Certificates[0], k.KeySets[0]
		got := fmt.Sprintln(c.KMS, c.Periods, set.KMS, set.User, hex.EncodeToString(set.UserID), set.Period, fmt.Sprintf("%X", set.Key.Octets()))
		if want := "kms {100 7} kms sip:a@b " + testUID + " 9 " + testPoint + "\n"; got != want {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func TestKMSRefusals(t *testing.T) {
	secret := func(to string) string {
		return strings.Replace(response, "<UserDecryptKey>04", "<UserDecryptKey>"+to, 1)
	}
	for text, want := range map[string]string{
		response[:len(response)-100]:  "line 5: the XML is ill-formed or cut short",
		secret("&" + testPoint + ";"): "ill-formed",
		secret(""):                    "line 4: the key set's UserDecryptKey is not 257 octets",
		strings.Replace(response, "Key>0453", "Key>0454", 1):     "line 3: the certificate's PubEncKey is not a point",
		strings.Replace(response, ">9<", ">"+testPoint+"<", 1):   "KeyPeriodNo is not a whole number",
		"<KmsResponse><KmsKeySet></KmsKeySet></KmsResponse>":     "no readable UserID",
		"<KmsResponse><KmsError>denied</KmsError></KmsResponse>": "no KmsCertificate and no KmsKeySet",
		"<html><p></html>": "not a KMS response",
	} {
		if _, err := ReadKMS("f", []byte(text)); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), testPoint[4:12]) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func FuzzReadKMS(f *testing.F) {
	f.Add(response)
	f.Add("<KmsKeySet><UserID>01</UserID><UserDecryptKey><EncryptedKey/></UserDecryptKey></KmsKeySet>")
	f.Fuzz(func(t *testing.T, text string) {
		k, err := ReadKMS("f", []byte(text))
		if said := fmt.Sprint(k.Warnings, err); keyLike.MatchString(said) || (err == nil) == (len(k.Certificates)+len(k.KeySets) == 0) {
			t.Fatalf("read %+v, and said %s", k, said)
		}
	})
}
