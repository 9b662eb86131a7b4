package e2e

import (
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

	// With no trace she is blamed, but another handset's loss puts the reader on guard.
	audit(func(c *tap, _ *flow) { c.send(toServer(client4(2)).back.udp(bob.fix(1).message().ok())) }).
		wantExit(1).wantStderr("confirm an audit error on a cleaner capture")
}
