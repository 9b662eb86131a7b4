package e2e

import (
	"net"
	"os"
	"strings"
	"syscall"
	"testing"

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
	p.SysProcAttr = &syscall.SysProcAttr{Cloneflags: unix.CLONE_NEWNET | unix.CLONE_NEWPID}
	if os.Geteuid() != 0 {
		p.SysProcAttr.Cloneflags |= unix.CLONE_NEWUSER
		p.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}
		p.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}}
	}
	if err := p.Start(); err != nil {
		unavailable(t, "no privilege to make a network namespace: %v", err)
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
	interfaces, err := net.Interfaces()
	must(t, err)
	for _, i := range interfaces {
		if i.Flags&net.FlagUp != 0 {
			t.Fatalf("%s is up, so this namespace is not new", i.Name)
		}
	}
	socket, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		unavailable(t, "no privilege to capture in a new namespace: %v", err)
	}
	defer unix.Close(socket)
	lo, err := unix.NewIfreq("lo")
	must(t, err)
	lo.SetUint16(unix.IFF_UP)
	if err := unix.IoctlIfreq(socket, unix.SIOCSIFFLAGS, lo); err != nil {
		unavailable(t, "no privilege to bring lo up in a new namespace: %v", err)
	}
}
