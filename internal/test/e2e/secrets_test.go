package e2e

import (
	"crypto/tls"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"
)

// A vault is a folder with secret.pcap and keys/, which hold every kind of secret.
type vault struct {
	folder
	secrets
	rows []row
	// pasted is what a user might give to "decode".
	pasted []string
}

// token makes up an opaque token, which has no shape that would give it away.
func (v *vault) token(place string) string {
	token := hex.EncodeToString(digest(place))[:8] + squash(base64.StdEncoding.EncodeToString(digest(place)))[:24]
	v.secrets["the token in "+place] = []byte(token)
	return token
}

func cutAt(text, mark string) string {
	before, _, _ := strings.Cut(text, mark)
	return before
}

func (v *vault) withTokens(alice, stored, uploading handset) []message {
	report := func(n int, change func(*message)) message {
		m := alice.fix(n).message()
		change(&m)
		v.rows = append(v.rows, alice.fix(n).row())
		return m
	}
	broken := func(place string, damage func(string) string) message {
		body := alice.info(alice.accessToken(v.token(place)))
		return message{method: "PUBLISH", from: alice.sip, callID: squash(place), body: part{infoType, damage(body.data)}}
	}
	replacing := func(old, with string) func(string) string {
		return func(body string) string { return strings.Replace(body, old, with, 1) }
	}
	inner := message{method: "REGISTER", from: alice.sip, to: alice.sip, callID: "inner",
		headers: []string{"Authorization: Bearer " + v.token("an enclosed header")}, body: alice.info(alice.accessToken(v.token("an enclosed body")))}
	return []message{
		alice.logOn(alice.info(alice.accessToken(v.token("a clear body")))),
		stored.logOn(stored.info(stored.accessToken(v.token("an encrypted body")))),
		uploading.logOn(uploading.upload(), uploading.info(uploading.accessToken(v.token("a body beside an upload")))),
		{method: "REGISTER", from: serverURI, callID: "third-party", body: part{"message/sip", inner.request()}},
		report(10, func(m *message) { m.headers = []string{"Authorization: Bearer " + v.token("a header")} }),
		report(11, func(m *message) {
			m.headers = []string{"proxy-authorization: bearer\r\n " + v.token("a folded header")}
		}),
		report(12, func(m *message) { m.headers = []string{"Authorization Bearer " + v.token("a header with no colon")} }),
		report(13, func(m *message) { m.to = serverURI + ";access_token=" + v.token("the Request-URI") }),
		report(14, func(m *message) { m.from += ";access_token=" + v.token("the From URI") }),
		report(15, func(m *message) {
			m.headers = []string{"Contact: <sip:alice@example.org?Authorization=Bearer%20" + v.token("a header of a URI") + ">"}
		}),
		broken("a cut body", func(body string) string { return cutAt(body, "</mcpttString>") }),
		broken("a body with a wrong end tag", replacing("</mcpttString>", "</mcpttURI>")),
		broken("a body with a lost bracket", replacing("<mcpttString>", "<mcpttString ")),
		broken("a body with a stray ampersand", replacing("<mcpttString>", "<mcpttString>&")),
		broken("a body with a DTD", replacing("<mcpttinfo", "<!DOCTYPE a><mcpttinfo")),
		{from: alice.sip, callID: "boundary", body: part{"multipart/mixed;boundary=other", multipart("b", alice.info(alice.accessToken(v.token("an unsplit multipart")))).data}},
	}
}

func newVault(t *testing.T) *vault {
	alice, stored, uploading := clearHandset("alice"), keyedHandset("stored", 1).behindIMS(), keyedHandset("uploading", 2).behindIMS()
	mistyped, missing := keyedHandset("mistyped", 3), keyedHandset("missing", 4)
	wrong := mistyped
	wrong.csk = digest("another key")[:16]
	v := &vault{folder: newFolder(t), secrets: secrets{
		"the stored CSK": stored.csk, "the stored CSK's XML key": stored.xmlKey(),
		"the recovered CSK": uploading.csk, "the recovered CSK's XML key": uploading.xmlKey(),
		"the wrong CSK": wrong.csk, "the wrong CSK's XML key": wrong.xmlKey(), "the GMK": digest("GMK")[:16],
		"the KMS decryption key": serverDecryptKey(), "the KMS signing key": serverSigningKey, "the ESP key": digest("ESP")[:20],
	}}
	v.write("keys/store.csv", keyHeader+stored.keyRow()+wrong.keyRow()+"0a000001,"+base64.StdEncoding.EncodeToString(v.secrets["the GMK"])+",\n")
	v.write("keys/kms.xml", kmsResponses())
	v.write("secret.pcap", record(t, func(c *tap) {
		messages := append(v.withTokens(alice, stored, uploading), stored.told("ask", `<Request RequestId="unanswered"/>`),
			stored.fix(0).message("unconfigured"), uploading.fix(1).message(), mistyped.fix(2).message(), missing.fix(3).message())
		for i, m := range messages {
			c.send(toServer(client4(i + 1)).udp(m.request()))
			v.pasted = append(v.pasted, m.request())
			if m.body.mediaType == infoType {
				v.pasted = append(v.pasted, m.body.data)
			}
		}
		v.write("keys/esp_sa", c.overESP(toServer(client4(100)).udp(stored.fix(4).message().request()), v.secrets["the ESP key"]))
		v.write("keys/tls.log", c.overTLS(toServer(client4(101)), tls.VersionTLS12, stored.fix(5).message().request())+
			c.overTLS(toServer(client4(102)), tls.VersionTLS13, stored.fix(6).message().request()))
	}))
	for line := range strings.Lines(v.read("keys/tls.log")) {
		fields := strings.Fields(line)
		secret, err := hex.DecodeString(fields[2])
		must(t, err)
		v.secrets["the TLS secret "+fields[0]] = secret
	}
	v.rows = append(v.rows, row{"report_id": mistyped.fix(2).id(), "protection": "bad-key"}, missing.fix(3).lockedRow())
	v.rows = append(v.rows, rowsOf(append(stored.series(4, 3), stored.fix(0), uploading.fix(1))...)...)
	v.pasted = append(v.pasted, hex.EncodeToString([]byte(uploading.upload().data)), kmsResponses(), v.read("keys/store.csv"), v.read("keys/tls.log"), v.read("keys/esp_sa"))
	return v
}

// badKeyFiles damages each kind of key file in the ways that tempt a message to quote it.
func (v *vault) badKeyFiles() map[string]string {
	key := hex.EncodeToString(v.secrets["the stored CSK"])
	kms, keyLog, sa := v.read("keys/kms.xml"), v.read("keys/tls.log"), v.read("keys/esp_sa")
	return map[string]string{
		"no header":           "2abc0001," + key + ",sip:a@example.org\n",
		"a bare key":          key + "\n",
		"a key in the header": "id," + key + "\n2abc0001," + key + "\n",
		"swapped columns":     keyHeader + key + ",2abc0001,\n",
		"a key as the type":   "type,id,key\n" + key + ",2abc0001," + key + "\n",
		"a key as the user":   keyHeader + "2abc0001,sip:a@example.org," + key + "\n",
		"a short key":         keyHeader + "2abc0001," + key[:30] + ",\n",
		"a stray letter":      keyHeader + "2abc0001," + key + "z,\n",
		"an open quote":       keyHeader + `"2abc0001,` + key + `z,` + "\n",
		"mixed separators":    keyHeader + "2abc0001;" + key + "\n",
		"cut KMS XML":         cutAt(kms, "</UserDecryptKey>"),
		"KMS key not in hex":  strings.Replace(kms, "<UserDecryptKey>", "<UserDecryptKey>z", 1),
		"KMS key off curve":   strings.Replace(kms, "<UserDecryptKey>04", "<UserDecryptKey>05", 1),
		"KMS key as a tag":    strings.Replace(kms, "<UserDecryptKey>", "<UserDecryptKey", 1),
		"KMS key as entity":   strings.Replace(kms, "<UserDecryptKey>", "<UserDecryptKey>&", 1),
		"KMS key as period":   strings.Replace(kms, "<KeyPeriodNo>", fmt.Sprintf("<KeyPeriodNo>%x", serverSigningKey), 1),
		"TLS odd digits":      strings.ReplaceAll(keyLog, "\n", "0\n"),
		"TLS joined lines":    strings.ReplaceAll(keyLog, "\n", " "),
		"ESP long key":        strings.Replace(sa, `","NULL"`, `00","NULL"`, 1),
		"ESP lost column":     strings.Replace(sa, `"AES-GCM with 16 octet ICV [RFC4106]",`, "", 1),
		"ESP key as SPI":      strings.Replace(sa, "0x00001234", fmt.Sprintf("0x%x", v.secrets["the ESP key"]), 1),
	}
}

func TestOnlyKeysExportWritesASecret(t *testing.T) {
	t.Parallel()
	v := newVault(t)
	leaks := v.leakFinder()
	discreet := func(p *process) *process {
		p.t.Helper()
		if found := leaks(p.finish().stdout.String() + p.stderr.String()); found != nil {
			p.t.Errorf("%s leaked from %s", strings.Join(found, ", "), p.describe())
		}
		return p
	}
	read := func(t *testing.T, args ...string) *process {
		return v.in(t).locsniff(append(args, "-k", "keys", "secret.pcap")...)
	}
	// Every key must be in use, or its absence from the output would show nothing.
	wantRows(t, read(t, "timeline", "-f", "csv").wantExit(0).rows(), v.rows)

	t.Run("views", func(t *testing.T) {
		for _, command := range everyView() {
			if p := discreet(read(t, command...)); p.ProcessState.ExitCode() > 1 || p.stdout.String() == "" && !slices.Contains(command, "jsonl") {
				t.Errorf("nothing was shown by %s", p.describe())
			}
		}
	})
	t.Run("files", func(t *testing.T) {
		for file, command := range map[string]string{"report.html": "report", "fixes.csv": "timeline", "messages.jsonl": "messages"} {
			discreet(read(t, command, "-o", file)).wantExit(0)
			if content := v.in(t).read(file); leaks(content) != nil || !strings.Contains(content, "sip:alice@example.org") {
				t.Errorf("%s has %v, or can't be searched as text", file, leaks(content))
			}
		}
	})
	t.Run("show", func(t *testing.T) {
		var frames int
		_, err := fmt.Sscanf(strings.Split(read(t).wantExit(0).stdout.String(), "\n")[1], "%d packets", &frames)
		must(t, err)
		trees := 0
		for frame := range frames {
			trees += strings.Count(discreet(read(t, "show", "--frame", fmt.Sprint(frame+1))).stdout.String(), "\n├─ SIP: ")
		}
		if messages := read(t, "messages", "-f", "csv").wantExit(0).rows(); trees != len(messages) {
			t.Errorf("%d of %d messages were shown", trees, len(messages))
		}
	})
	t.Run("decode", func(t *testing.T) {
		for _, text := range v.pasted {
			p := v.in(t).locsniff("decode", "-k", "keys")
			p.Stdin = strings.NewReader(text)
			if discreet(p); strings.Contains(text, " SIP/2.0\r\n") {
				p.wantExit(0)
			}
		}
	})
	t.Run("bad key files", func(t *testing.T) {
		f := v.in(t)
		for fault, content := range v.badKeyFiles() {
			f.write(fault, content)
			discreet(f.locsniff("keys", "list", "-k", fault, "secret.pcap")).wantStderr("locsniff: " + fault)
		}
	})
	t.Run("key files as captures", func(t *testing.T) {
		for _, name := range []string{"keys", "keys/store.csv", "keys/kms.xml", "keys/tls.log", "keys/esp_sa"} {
			discreet(v.in(t).locsniff("timeline", name)).wantExit(2)
		}
	})
	t.Run("keys export", func(t *testing.T) {
		discreet(read(t, "keys", "export", "-o", "exported.csv")).wantExit(0)
		if found := leaks(v.in(t).read("exported.csv")); !slices.Equal(found, []string{"the recovered CSK"}) {
			t.Errorf("the file has %v, want just the recovered CSK", found)
		}
	})
}
