package e2e

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"locsniff/internal/test/testtool"

	"golang.org/x/sys/unix"
)

const sipPort = 5060

// listen starts a live capture and waits until it is ready.
func (f folder) listen(args ...string) *process {
	f.t.Helper()
	return f.locsniff(args...).listen()
}

func (p *process) listen() *process {
	p.t.Helper()
	p.start()
	p.await("the capture to start", func() bool { return strings.Contains(p.stderr.String(), "locsniff: listening on") })
	return p
}

func (p *process) interrupt() *process {
	p.t.Helper()
	must(p.t, p.Process.Signal(os.Interrupt))
	return p
}

// sipp has a SIPp client send the fixes to a SIPp server over "udp" or "tcp", and returns when both have ended.
func (f folder) sipp(transport string, fixes []fix) {
	f.t.Helper()
	lines := "SEQUENTIAL\n"
	for _, fix := range fixes {
		lines += strings.Join([]string{fix.sip, serverURI, locationType, fix.body().data}, ";") + "\n"
	}
	f.write("fields.csv", lines)
	start := func(scenario string, args ...string) *process {
		path, err := filepath.Abs(filepath.Join("testdata", scenario))
		must(f.t, err)
		common := []string{"-sf", path, "-t", transport[:1] + "1", "-i", "127.0.0.1", "-m", fmt.Sprint(len(fixes)), "-nostdin"}
		return f.program("sipp", append(common, args...)...).start()
	}
	server := start("server.xml", "-p", fmt.Sprint(sipPort))
	bound := regexp.MustCompile(fmt.Sprintf(`:%04X 0+:0000 0[7A] `, sipPort)) // an open UDP socket, or a TCP listener
	server.await("SIPp to listen", func() bool {
		sockets, err := os.ReadFile("/proc/self/net/" + transport)
		must(f.t, err)
		return bound.Match(sockets)
	})
	start("client.xml", "-inf", "fields.csv", "-r", "200", "-p", "5070", fmt.Sprint("127.0.0.1:", sipPort)).wantExit(0)
	server.wantExit(0)
}

// loopbackPeer returns a function that sends a datagram to a socket of this test.
func loopbackPeer(t testing.TB) func(string) {
	socket, err := net.ListenPacket("udp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { socket.Close() })
	return func(data string) {
		_, err := socket.WriteTo([]byte(data), socket.LocalAddr())
		must(t, err)
	}
}

func TestLiveReportsFromSIPp(t *testing.T) {
	if _, err := exec.LookPath("sipp"); err != nil {
		testtool.Missing(t, "sipp is not installed (Debian: sip-tester)")
	}
	inNamespace(t, func(f folder) {
		alice, bob := clearHandset("alice"), keyedHandset("bob", 1)
		f.write("keys.csv", keyHeader+bob.keyRow())
		live := f.listen("timeline", "-i", "lo", "-f", "csv", "-k", "keys.csv", "-w", "kept.pcapng")
		var sent []fix
		for _, transport := range []string{"udp", "tcp"} {
			batch := slices.Concat(alice.series(len(sent), 10), bob.series(len(sent)+10, 10))
			f.sipp(transport, batch)
			sent = append(sent, batch...)
			live.awaitRows(len(sent))
		}
		live.interrupt().wantExit(0).wantStderr(" 0 dropped by the kernel", "40 fixes")
		wantRows(t, live.rows(), rowsOf(sent...))
		if strings.Contains(live.stderr.String(), "hint:") {
			t.Errorf("clean traffic raised an anomaly in %s", live.describe())
		}

		shown := live.rows()
		for _, r := range shown {
			delete(r, "file")
			delete(r, "sightings") // a row is written before SIPp can have retransmitted
		}
		wantRows(t, f.locsniff("timeline", "-f", "csv", "-k", "keys.csv", "kept.pcapng").wantQuiet().rows(), shown)

		calls := map[string]map[string]bool{"udp": {}, "tcp": {}}
		for _, m := range f.locsniff("messages", "-f", "csv", "-k", "keys.csv", "kept.pcapng").wantQuiet().rows() {
			calls[m["transport"]][m["call_id"]] = true
		}
		if len(calls["udp"]) != 20 || len(calls["tcp"]) != 20 {
			t.Errorf("want 20 transactions on each transport, got %v", calls)
		}
	})
}

func TestLiveOnAnyInterface(t *testing.T) {
	inNamespace(t, func(f folder) {
		live, send := f.listen("timeline", "-i", "any", "-f", "csv", "-w", "kept.pcapng"), loopbackPeer(t)
		fixes := clearHandset("alice").series(0, 3)
		for i, fix := range fixes {
			send(fix.message().request())
			live.awaitRows(i + 1)
		}
		live.interrupt().wantExit(0).wantStderr("3 packets captured, 0 dropped by the kernel")
		want := rowsOf(fixes...)
		for _, r := range want {
			r["sightings"] = "1" // loopback shows a packet both leaving and arriving
		}
		wantRows(t, live.rows(), want)
		wantRows(t, f.locsniff("timeline", "-f", "csv", "kept.pcapng").wantQuiet().rows(), want)
	})
}

func TestLiveInterruptKeepsWhatWasJustSent(t *testing.T) {
	inNamespace(t, func(f folder) {
		live, send := f.listen("timeline", "-i", "lo", "-f", "csv"), loopbackPeer(t)
		fixes := clearHandset("alice").series(0, 50)
		for _, fix := range fixes {
			send(fix.message().request())
		}
		wantRows(t, live.interrupt().wantExit(0).rows(), rowsOf(fixes...))
	})
}

func TestLiveRowsDoNotWaitForOtherUsersKeys(t *testing.T) {
	inNamespace(t, func(f folder) {
		f.write("kms.xml", kmsResponses())
		live := f.locsniff("timeline", "-i", "lo", "-k", "kms.xml", "-f", "csv").withEnv("GOMAXPROCS=1").listen()
		wantRowsToPassRecoveries(live, loopbackPeer(t), func() { live.interrupt() })
	})
}

func TestLiveDurationEndsASilentCapture(t *testing.T) {
	inNamespace(t, func(f folder) {
		live := f.locsniff("timeline", "-i", "lo", "-f", "csv", "--duration", "300ms", "-w", "kept.pcapng")
		wantRows(t, live.wantExit(0).wantStderr("0 packets captured, 0 dropped by the kernel").rows(), nil)
		f.locsniff("timeline", "kept.pcapng").wantExit(0).wantStderr("the capture has no packets")
	})
}

func TestLiveAuditNoticesSilence(t *testing.T) {
	inNamespace(t, func(f folder) {
		live, send := f.listen("audit", "-i", "lo", "-f", "csv", "--request-timeout", "1s"), loopbackPeer(t)
		alice := clearHandset("alice")
		request := alice.told("ask", `<Request RequestId="where-are-you"/>`)
		send(request.request())
		send(request.ok())
		live.await("the finding", func() bool { return strings.Contains(live.stdout.String(), "request-unanswered") })
		live.interrupt().wantExit(0).wantStderr("dropped by the kernel") // the tap could have lost one answer
		wantRows(t, live.rows(), []row{{"user": alice.mcID, "finding": "request-unanswered", "severity": "warning"}})
	})
}

func TestLiveWithoutPrivilegeGivesTheSetcapCommand(t *testing.T) {
	inNamespace(t, func(f folder) {
		// The bounding set belongs to the thread, which passes it to its children and ends with this test.
		runtime.LockOSThread()
		must(t, unix.Prctl(unix.PR_CAPBSET_DROP, unix.CAP_NET_RAW, 0, 0, 0))
		f.write("kept.pcapng", "yesterday's packets")
		before := f.files()
		live := f.locsniff("timeline", "-i", "lo", "--force", "-w", "kept.pcapng", "-o", "fixes.csv").wantExit(2).wantStderr("setcap cap_net_raw")
		if strings.Contains(live.stderr.String(), "listening") {
			t.Errorf("claims to listen: %s", live.describe())
		}
		f.wantFiles(before)
	})
}
