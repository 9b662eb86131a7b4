package e2e

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"
)

func (h handset) logsOnWithUpload(c *tap) {
	c.exchange(toServer(client4(1+int(h.keyID&0xffff))), h.logOn(h.upload(), h.info("")))
}

func TestAnUploadAfterItsFirstUse(t *testing.T) {
	t.Parallel()
	f, bob := newFolder(t), keyedHandset("bob", 1).behindIMS()
	early, late := bob.series(0, 300), bob.fix(300)
	f.write("kms.xml", kmsResponses())
	f.write("late.pcap", record(t, func(c *tap) {
		reports(early...)(c)
		bob.logsOnWithUpload(c)
		reports(late)(c)
	}))
	wantRows(t, f.locsniff("timeline", "-k", "kms.xml", "-f", "csv", "late.pcap").wantQuiet().rows(), append(rowsOf(early...), late.row()))

	// A pipe can't be read twice, so the rows stay locked, and the reason is given.
	piped := f.locsniff("timeline", "-k", "kms.xml", "-f", "csv", "-")
	piped.Stdin = strings.NewReader(f.read("late.pcap"))
	want := []row{late.row()}
	for _, fix := range early {
		want = append(want, fix.lockedRow())
	}
	wantRows(t, piped.wantExit(0).wantStderr("learned only after", "from a file").rows(), without(want, "user"))
}

func TestAnExtractHasAnUploadFromAfterItsSpan(t *testing.T) {
	t.Parallel()
	f, bob := newFolder(t), keyedHandset("bob", 1).behindIMS()
	early := bob.series(0, 3)
	f.write("kms.xml", kmsResponses())
	f.write("late.pcap", record(t, func(c *tap) {
		reports(early...)(c)
		c.now = epoch.Add(10 * time.Minute)
		bob.logsOnWithUpload(c)
		reports(bob.fix(3))(c)
	}))
	f.locsniff("extract", "-k", "kms.xml", "late.pcap", "--user", "bob", "--until", "20:05", "-o", "ticket.pcapng").wantExit(0)
	wantRows(t, f.locsniff("timeline", "-k", "kms.xml", "-f", "csv", "ticket.pcapng").wantQuiet().rows(), rowsOf(early...))
}

// In IMS a handset registers under a barred identity, and then uses another that the response lists.
func TestAnUploadUnderAnotherIdentity(t *testing.T) {
	t.Parallel()
	f, bob := newFolder(t), keyedHandset("bob", 1).behindIMS()
	register := bob.logOn(bob.upload(), bob.info(""))
	register.method, register.from, register.to = "REGISTER", "sip:barred@ims.example.org", "sip:barred@ims.example.org"
	f.write("kms.xml", kmsResponses())
	f.write("alias.pcap", record(t, func(c *tap) {
		link := toServer(client4(1))
		c.send(link.udp(register.request()))
		c.send(link.back.udp(strings.Replace(register.ok(), "Content-Length", "P-Associated-URI: <"+bob.sip+">\r\nContent-Length", 1)))
		reports(bob.fix(0))(c)
	}))
	wantRows(t, f.locsniff("timeline", "-k", "kms.xml", "-f", "csv", "alias.pcap").wantQuiet().rows(), rowsOf(bob.fix(0)))
}

func TestExportedKeysOpenALaterCapture(t *testing.T) {
	t.Parallel()
	f, bob := newFolder(t), keyedHandset("bob", 1)
	f.write("kms.xml", kmsResponses())
	f.write("morning.pcap", record(t, bob.logsOnWithUpload))
	f.write("evening.pcap", record(t, reports(bob.fix(0))))
	wantRows(t, f.locsniff("timeline", "-k", "kms.xml", "-f", "csv", "evening.pcap").wantExit(0).wantStderr("key-missing").rows(), []row{bob.fix(0).lockedRow()})

	f.locsniff("keys", "export", "-k", "kms.xml", "morning.pcap", "-o", "session.csv").wantExit(0).wantStderr("wrote 1 key")
	if mode := f.mode("session.csv"); mode != 0o600 && runtime.GOOS != "windows" {
		t.Errorf("the mode is %v", mode)
	}
	wantRows(t, f.locsniff("timeline", "-k", "session.csv", "-f", "csv", "evening.pcap").wantQuiet().rows(), rowsOf(bob.fix(0)))

	before := f.files()
	f.locsniff("keys", "export", "-k", "kms.xml", "evening.pcap", "-o", "session.csv").wantExit(2).wantStderr("already exists")
	if refused := f.locsniff("keys", "export", "-k", "kms.xml", "morning.pcap", "-o", "-").wantExit(2); refused.stdout.String() != "" {
		t.Errorf("keys went to standard output: %s", refused.describe())
	}
	f.wantFiles(before)
}

// crowd writes crowd.pcap, in which 1,000 users log on and two of them report. The other uploads are
// damaged in a way that only a whole recovery shows, so that using one of them raises an anomaly.
func crowd(f folder, alsoReporting ...int) (sound []fix) {
	model := encapsulate(digest("model")[:16], serverUID())
	user := func(n int) handset { return keyedHandset(fmt.Sprint("unit", n), n).behindIMS() }
	f.write("kms.xml", kmsResponses())
	f.write("crowd.pcap", record(f.t, func(c *tap) {
		for n := range 1000 {
			h := user(n)
			if n == 17 || n == 983 {
				h.logsOnWithUpload(c)
				sound = append(sound, h.fix(n))
			} else {
				c.exchange(toServer(client4(1+n)), h.logOn(h.mikey(slices.Concat(model[:len(model)-16], h.csk)), h.info("")))
			}
		}
		reports(sound...)(c)
		for _, n := range alsoReporting {
			reports(user(n).fix(n))(c)
		}
	}))
	return sound
}

func TestOnlyTheUploadsOfReportingUsersAreUsed(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	want := rowsOf(crowd(f)...)
	wantRows(t, f.locsniff("timeline", "-k", "kms.xml", "-f", "csv", "crowd.pcap").wantQuiet().rows(), want)

	crowd(f, 500)
	third := f.locsniff("timeline", "-k", "kms.xml", "-f", "csv", "crowd.pcap").wantExit(0).wantStderr("sip:unit500@", "validity check")
	if strings.Count(third.stderr.String(), "locsniff: ") != 1 {
		t.Errorf("want one damaged upload to be noticed by %s", third.describe())
	}
}

// BenchmarkCrowd sets a timeline, which needs two recoveries, against "keys list", which makes all 1,000.
func BenchmarkCrowd(b *testing.B) {
	f := newFolder(b)
	crowd(f)
	for _, command := range []string{"timeline", "keys list"} {
		b.Run(command, func(b *testing.B) {
			for b.Loop() {
				f.in(b).locsniff(append(strings.Fields(command), "-k", "kms.xml", "crowd.pcap")...).wantExit(0)
			}
		})
	}
}

func TestRowsOfALivePipeDoNotWaitForOtherUsersKeys(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.write("kms.xml", kmsResponses())
	p := f.locsniff("timeline", "--stream", "-k", "kms.xml", "-f", "csv", "-").withEnv("GOMAXPROCS=1")
	pipe, err := p.StdinPipe()
	must(t, err)
	p.start()
	c, link := newTap(t, pipe), toServer(client4(1))
	send := func(m string) {
		c.now = time.Now()
		c.send(link.udp(m))
	}
	wantRowsToPassRecoveries(p, send, func() { must(t, pipe.Close()) })
}

// wantRowsToPassRecoveries sends a running timeline a report in clear, after one whose key is behind many others.
func wantRowsToPassRecoveries(p *process, send func(string), stop func()) {
	bob, alice := keyedHandset("bob", 1000).behindIMS(), clearHandset("alice")
	var messages []string
	exchange := func(m message) { messages = append(messages, m.request(), m.ok()) }
	model := encapsulate(digest("model")[:16], serverUID())
	for n := range 200 { // each of these takes a whole recovery to turn out damaged
		h := keyedHandset(fmt.Sprint("unit", n), n).behindIMS()
		exchange(h.logOn(h.mikey(slices.Concat(model[:len(model)-16], h.csk)), h.info("")))
	}
	exchange(bob.logOn(bob.upload(), bob.info("")))
	exchange(bob.fix(1).message())
	exchange(bob.fix(2).message())
	exchange(alice.fix(3).message())

	send(alice.fix(0).message().request()) // by its row, a pipe has shown itself to be live
	p.awaitRows(1)
	for _, m := range messages {
		send(m)
	}
	p.await("bob's rows", func() bool { return strings.Count(p.stdout.String(), ",decrypted,") == 2 })
	stop()
	rows := p.wantExit(0).rows()
	wantRows(p.t, rows, rowsOf(alice.fix(0), alice.fix(3), bob.fix(1), bob.fix(2)))
	if rows[1]["protection"] != "clear" || strings.Contains(p.stderr.String(), "sip-request-missing") {
		p.t.Errorf("alice waited for bob, or a response overtook its request, in %s", p.describe())
	}
}
