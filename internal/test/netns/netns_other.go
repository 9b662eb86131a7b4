//go:build !linux

package netns

import (
	"errors"
	"os/exec"
)

var errNotLinux = errors.New("only Linux has them")

// Start fails, since only Linux has network namespaces.
func Start(*exec.Cmd) error { return errNotLinux }

// RaiseLoopback fails as Start does.
func RaiseLoopback() error { return errNotLinux }
