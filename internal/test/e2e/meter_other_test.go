//go:build !linux

package e2e

import "errors"

func meter(string, []string) (int, error) { return 0, errors.New("memory is measured only on Linux") }
