package e2e

import (
	"errors"
	"os"
	"strings"
	"syscall"
	"testing"

	"locsniff/internal/test/netns"
	"locsniff/internal/test/testtool"

	"golang.org/x/sys/unix"
)

// insideVariable tells a copy of this program that it has a network namespace of its own.
const insideVariable = "LOCSNIFF_E2E_INSIDE"

// inNamespace runs the calling test again in a new network namespace, where it calls body with only lo up.
func inNamespace(t *testing.T, body func(folder)) {
	t.Helper()
	if os.Getenv(insideVariable) != "" {
		raiseLoopback(t)
		body(newFolder(t))
		return
	}
	t.Parallel()
	self, err := os.Executable()
	must(t, err)
	p := folder{t, "."}.program(self, "-test.v", "-test.run=^"+t.Name()+"$").withEnv(insideVariable + "=1")
	// When the first process of a PID namespace ends, so does everything that it started.
	p.SysProcAttr = &syscall.SysProcAttr{Cloneflags: unix.CLONE_NEWPID}
	if err := netns.Start(p.Cmd); err != nil {
		testtool.Missing(t, "no privilege to make a network namespace: "+err.Error())
	}
	err = p.Wait()
	switch log := p.stdout.String() + p.stderr.String(); {
	case err == nil && strings.Contains(log, "--- SKIP: "+t.Name()):
		t.Skip(log)
	case err != nil || !strings.Contains(log, "--- PASS: "+t.Name()):
		t.Fatalf("in the namespace: %v\n%s", err, log)
	}
}

func raiseLoopback(t *testing.T) {
	if err := netns.RaiseLoopback(); errors.Is(err, netns.ErrNotNew) {
		t.Fatal(err)
	} else if err != nil {
		testtool.Missing(t, "no privilege in a new namespace: "+err.Error())
	}
	socket, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		testtool.Missing(t, "no privilege to capture in a new namespace: "+err.Error())
	}
	must(t, unix.Close(socket))
}
