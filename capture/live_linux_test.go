package capture_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"locsniff/capture"
	"locsniff/internal/test/netns"
	"locsniff/internal/test/rig"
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
func captureWhile(t *testing.T, name string, record io.Writer, traffic func(sink net.Conn)) *rig.Recorder {
	udp, err := net.ListenPacket("udp", "127.0.0.1:0")
	rig.Must(t, err)
	defer udp.Close()
	conn, err := net.Dial("udp", udp.LocalAddr().String())
	rig.Must(t, err)
	defer conn.Close()
	ctx, cancel := context.WithCancel(t.Context())
	r := &rig.Recorder{}
	r.Changed = func() {
		if len(r.Ticks) > 0 && ctx.Err() == nil {
			traffic(conn)
			cancel()
		}
	}
	r.Summary, err = capture.Read(ctx, capture.Options{Interface: name, Record: record, Anomalies: &r.Log}, r)
	rig.Must(t, err)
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
			tcp, err := net.Dial("tcp", rig.Listen(t).Addr().String())
			rig.Must(t, err)
			defer tcp.Close()
			for _, conn := range []net.Conn{udp, tcp} {
				_, err = conn.Write(rig.Message(1, 9000))
				rig.Must(t, err)
			}
		})
		recorded := rig.ReadPaths(t, rig.WriteFile(t, t.TempDir(), "recorded", file.Bytes()))
		for _, r := range []*rig.Recorder{r, recorded} {
			rig.Same(t, "messages", r.Messages(), rig.Texts(rig.Message(1, 9000)))
			rig.Same(t, "stream", r.Streams[0].Text.String(), string(rig.Message(1, 9000)))
			r.WantClean(t)
		}
		rig.Same(t, "frame", r.Datagrams[0].Frame, capture.Frame{File: name, Number: recorded.Datagrams[0].Frame.Number})
		rig.Same(t, "time", r.Datagrams[0].Time, recorded.Datagrams[0].Time)
		rig.Same(t, "tick is recent", time.Since(r.Ticks[0]) < time.Minute, true)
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
			rig.Must(t, err)
		}
	})
	rig.Same(t, "captured and dropped", r.Summary.Packets+r.Summary.Dropped, sent)
	rig.Same(t, "causes", r.Causes(), []capture.Cause{capture.Dropped})
}

func TestLiveOutlastsAnInterfaceThatGoesDown(t *testing.T) {
	if !inOwnNetwork(t, true) {
		return
	}
	loopbackUp(t)
	socket, err := net.ListenPacket("udp", "127.0.0.1:0")
	rig.Must(t, err)
	defer socket.Close()
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	defer cancel()
	r := &rig.Recorder{}
	ticks := 0
	r.Changed = func() {
		if len(r.Datagrams) > 0 {
			cancel()
		}
		if len(r.Ticks) == ticks || ctx.Err() != nil {
			return
		}
		ticks = len(r.Ticks)
		switch {
		case ticks == 1:
			loopbackDown(t)
		case ticks == 4:
			loopbackUp(t)
		case ticks > 4:
			_, err := socket.WriteTo(rig.SIP, socket.LocalAddr())
			rig.Must(t, err)
		}
	}
	_, err = capture.Read(ctx, capture.Options{Interface: "lo", Anomalies: &r.Log}, r)
	rig.Must(t, err)
	rig.Same(t, "messages", slices.Compact(r.Messages()), rig.Texts(rig.SIP))
	rig.Same(t, "anomalies", r.Anomalies(), []string{"interface-down"})
	first, last := r.Losses[0], r.Losses[len(r.Losses)-1]
	rig.Same(t, "the loss covers the time down", !first.Since.After(r.Ticks[1]) && !last.Time.Before(r.Ticks[3]), true)
}

func loopbackDown(t *testing.T) {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM, 0)
	rig.Must(t, err)
	defer unix.Close(fd)
	request, err := unix.NewIfreq("lo")
	rig.Must(t, err)
	request.SetUint16(unix.IFF_LOOPBACK)
	rig.Must(t, unix.IoctlIfreq(fd, unix.SIOCSIFFLAGS, request))
}

func TestLiveRefusals(t *testing.T) {
	if !inOwnNetwork(t, true) {
		return
	}
	refusal := func(opts capture.Options) string {
		_, err := capture.Read(t.Context(), opts, &rig.Recorder{})
		if hinted, ok := errors.AsType[hintedError](err); ok {
			return err.Error() + "; " + hinted.Hint()
		}
		return err.Error()
	}
	rig.Same(t, "unknown", refusal(capture.Options{Interface: "nope0"}), `there is no interface "nope0"; "locsniff interfaces" lists them`)
	rig.Same(t, "down", refusal(capture.Options{Interface: "lo"}), "interface lo is down; sudo ip link set lo up")
	loopbackUp(t)
	in, out := io.Pipe()
	in.CloseWithError(syscall.ENOSPC)
	rig.Same(t, "full disk", refusal(capture.Options{Interface: "lo", Record: out}), "writing the captured packets: no space left on device")
	list, err := capture.Interfaces()
	rig.Must(t, err)
	rig.Same(t, "interface", []any{list[0].Name, list[0].Up, list[0].Addresses[0].String()}, []any{"lo", true, "127.0.0.1/8"})
}

func TestLiveWithoutPrivilege(t *testing.T) {
	if !inOwnNetwork(t, false) {
		return
	}
	_, err := capture.Read(t.Context(), capture.Options{Interface: "any"}, &rig.Recorder{})
	if hinted, ok := errors.AsType[hintedError](err); !ok || !strings.HasPrefix(hinted.Hint(), "sudo setcap cap_net_raw+ep /") {
		t.Errorf("got %v, without the setcap command", err)
	}
}

func TestFIFO(t *testing.T) {
	path := filepath.Join(t.TempDir(), "fifo")
	rig.Must(t, unix.Mkfifo(path, 0o600))
	content := compressors["gzip"](t, numbered(0, 3, 0, time.Second).Pcap())
	go func() { _ = os.WriteFile(path, content, 0o600) }()
	rig.Same(t, "messages", len(rig.ReadPaths(t, path).Datagrams), 3)
}
