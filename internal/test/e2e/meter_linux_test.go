package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"syscall"
)

// hardCap bounds what a metered command may map. It catches a huge allocation
// that is never touched, which the resident size doesn't show.
const hardCap = 1 << 30

// meter runs a command under hardCap, and writes its peak resident bytes to a file. A child's
// ru_maxrss starts at its parent's peak, so the parent has to be this fresh, small process.
func meter(reading string, args []string) (int, error) {
	script := fmt.Sprintf(`ulimit -d %d && exec "$0" "$@"`, hardCap>>10)
	cmd := exec.Command("/bin/sh", append([]string{"-c", script}, args...)...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	if err := ignoreExit(cmd.Run()); err != nil {
		return 0, err
	}
	peak := int64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) << 10 //nolint:unconvert // 32 bits on some systems
	return cmd.ProcessState.ExitCode(), os.WriteFile(reading, fmt.Append(nil, peak), 0o600)
}
