package capture

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"locsniff/internal/test/netns"
	"locsniff/internal/test/testtool"
)

// inOwnNetwork runs the test again in a new network namespace, and says whether this is that run.
func inOwnNetwork(t *testing.T, privileged bool) bool {
	const marker = "LOCSNIFF_TEST_OWN_NETWORK"
	if os.Getenv(marker) != "" {
		return true
	}
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$", "-test.timeout=1m")
	cmd.Env = append(os.Environ(), marker+"=1")
	cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET | syscall.CLONE_NEWUSER}
	if privileged {
		cmd.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}}
	}
	out, err := cmd.CombinedOutput()
	if _, ran := errors.AsType[*exec.ExitError](err); err != nil && !ran || bytes.Contains(out, []byte(noPrivilege)) {
		testtool.Missing(t, "no privileged network namespace can be made: "+err.Error())
	}
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return false
}

const noPrivilege = "the namespace grants no privilege"

func loopbackUp(t *testing.T) {
	if err := netns.RaiseLoopback(); errors.Is(err, netns.ErrNotNew) {
		t.Fatal(err)
	} else if err != nil {
		t.Fatal(noPrivilege, err)
	}
}

// captureWhile runs traffic at the first tick, and then stops the capture.
func captureWhile(t *testing.T, name string, record io.Writer, traffic func(sink net.Conn)) *recorder {
	udp, err := net.ListenPacket("udp", "127.0.0.1:0")
	must(t, err)
	defer udp.Close()
	conn, err := net.Dial("udp", udp.LocalAddr().String())
	must(t, err)
	defer conn.Close()
	ctx, cancel := context.WithCancel(t.Context())
	r := &recorder{}
	r.changed = func() {
		if len(r.ticks) > 0 && ctx.Err() == nil {
			traffic(conn)
			cancel()
		}
	}
	r.summary, err = Read(ctx, Options{Interface: name, Record: record, Anomalies: &r.log}, r)
	must(t, err)
	return r
}

func TestLiveOnLoopback(t *testing.T) {
	if !inOwnNetwork(t, true) {
		return
	}
	loopbackUp(t)
	for _, name := range []string{"lo", "any"} {
		var file bytes.Buffer
		r := captureWhile(t, name, &file, func(udp net.Conn) {
			tcp, err := net.Dial("tcp", listen(t).Addr().String())
			must(t, err)
			defer tcp.Close()
			for _, conn := range []net.Conn{udp, tcp} {
				_, err = conn.Write(message(1, 9000))
				must(t, err)
			}
		})
		recorded := readPaths(t, writeFile(t, t.TempDir(), "recorded", file.Bytes()))
		for _, r := range []*recorder{r, recorded} {
			same(t, "messages", r.messages(), texts(message(1, 9000)))
			same(t, "stream", r.streams[0].text.String(), string(message(1, 9000)))
			r.wantClean(t)
		}
		same(t, "frame", r.datagrams[0].Frame, Frame{name, recorded.datagrams[0].Frame.Number})
		same(t, "time", r.datagrams[0].Time, recorded.datagrams[0].Time)
		same(t, "tick is recent", time.Since(r.ticks[0]) < time.Minute, true)
	}
}

func TestLiveCountsDrops(t *testing.T) {
	if !inOwnNetwork(t, true) {
		return
	}
	loopbackUp(t)
	const sent = 1500 // of 60 kB, into a ring of 64 MiB that nothing reads meanwhile
	r := captureWhile(t, "lo", nil, func(udp net.Conn) {
		data := make([]byte, 60000)
		for range sent {
			_, err := udp.Write(data)
			must(t, err)
		}
	})
	same(t, "captured and dropped", r.summary.Packets+r.summary.Dropped, sent)
	same(t, "causes", r.causes(), []Cause{Dropped})
}

func TestLiveRefusals(t *testing.T) {
	if !inOwnNetwork(t, true) {
		return
	}
	refusal := func(opts Options) string {
		_, err := Read(t.Context(), opts, &recorder{})
		if hinted, ok := errors.AsType[hintedError](err); ok {
			return err.Error() + "; " + hinted.Hint()
		}
		return err.Error()
	}
	same(t, "unknown", refusal(Options{Interface: "nope0"}), `there is no interface "nope0"; "locsniff interfaces" lists them`)
	same(t, "down", refusal(Options{Interface: "lo"}), "interface lo is down; sudo ip link set lo up")
	loopbackUp(t)
	in, out := io.Pipe()
	in.CloseWithError(syscall.ENOSPC)
	same(t, "full disk", refusal(Options{Interface: "lo", Record: out}), "writing the captured packets: no space left on device")
	list, err := Interfaces()
	must(t, err)
	same(t, "interface", []any{list[0].Name, list[0].Up, list[0].Addresses[0].String()}, []any{"lo", true, "127.0.0.1/8"})
}

func TestLiveWithoutPrivilege(t *testing.T) {
	if !inOwnNetwork(t, false) {
		return
	}
	_, err := Read(t.Context(), Options{Interface: "any"}, &recorder{})
	if hinted, ok := errors.AsType[hintedError](err); !ok || !strings.HasPrefix(hinted.Hint(), "sudo setcap cap_net_raw+ep /") {
		t.Errorf("got %v, without the setcap command", err)
	}
}

func TestFIFO(t *testing.T) {
	path := filepath.Join(t.TempDir(), "fifo")
	must(t, unix.Mkfifo(path, 0o600))
	content := compressors["gzip"](t, numbered(0, 3, 0, time.Second).pcap())
	go func() { _ = os.WriteFile(path, content, 0o600) }()
	same(t, "messages", len(readPaths(t, path).datagrams), 3)
}
