package e2e

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestLossOverUDP(t *testing.T) {
	t.Parallel()
	alice, bob := clearHandset("alice"), clearHandset("bob")
	// Alice answers a Request, and the tap misses her report. Of it, only the response may be left.
	audit := func(lastTrace func(*tap, *flow)) *process {
		f := newFolder(t)
		f.write("lossy.pcap", record(t, func(c *tap) {
			link := toServer(client4(1))
			c.exchange(link.back, alice.told("request", `<Request RequestId="`+alice.fix(0).id()+`"/>`))
			lastTrace(c, link)
			c.wait(time.Minute)
			c.exchange(toServer(client4(2)), bob.fix(2).message())
		}))
		return f.locsniff("audit", "-f", "csv", "lossy.pcap")
	}

	audit(func(c *tap, link *flow) { c.send(link.back.udp(alice.fix(0).message().ok())) }).
		wantExit(0).wantStderr("sip-request-missing")

	// With no trace, one lost exchange could still explain it.
	traceless := audit(func(*tap, *flow) {}).wantExit(0)
	if !strings.Contains(traceless.stdout.String(), ",warning,request-unanswered,") {
		t.Errorf("want a warning from %s", traceless.describe())
	}
}

// 16 MiB hold neither the users nor their connections. The first user, who is forgotten, never reports.
func TestOurMemoryLimitIsNotTheCapturesFault(t *testing.T) {
	t.Parallel()
	const users = 8000
	const configuration = `<Configuration ConfigScope="Full"><NonEmergencyLocationInformation>` +
		`<minimumIntervalLength>1</minimumIntervalLength></NonEmergencyLocationInformation>` +
		`<TriggeringCriteria><PeriodicReport TriggerId="p">30</PeriodicReport></TriggeringCriteria></Configuration>`
	user := func(n int) handset {
		h := clearHandset(fmt.Sprint("unit", n))
		h.sip = fmt.Sprintf("sip:%d@ims.example.org", n)
		return h
	}
	f := newFolder(t)
	f.write("crowd.pcap", record(t, func(c *tap) {
		var links []*flow
		exchange := func(link *flow, m message) {
			c.stream(link, m.request())
			c.stream(link.back, m.ok())
		}
		for n := range users {
			links = append(links, c.connect(toServer(client4(1+n))))
			exchange(links[n].back, user(n).told(fmt.Sprint("configure", n), configuration))
		}
		c.wait(26 * time.Second)
		for n := 1; n < users; n++ {
			c.wait(300 * time.Microsecond)
			exchange(links[n], user(n).fix(n).message("p"))
		}
	}))
	if ample := f.locsniff("audit", "-f", "csv", "crowd.pcap").finish(); !strings.Contains(ample.stdout.String(), ",periodic-missed,") {
		t.Errorf("want the first user to be missed by %s", ample.describe())
	}
	for _, stream := range []string{"--stream", "--stream=false"} {
		p := f.locsniff("audit", stream, "--strict", "--memory", "16M", "-f", "csv", "crowd.pcap").wantExit(3)
		p.wantStderr("user-limit", "reassembly-limit", "0 of 8,000 users fully audited", "own memory limit: raise --memory")
		said := p.stdout.String() + p.stderr.String()
		for _, blame := range []string{"capture loss", "the capture has no", "the capture may lack", "stream-gap", "periodic-missed"} {
			if strings.Contains(said, blame) {
				t.Errorf("%q is in %s", blame, p.describe())
			}
		}
	}
}
