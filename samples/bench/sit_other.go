//go:build !linux

package main

import (
	"errors"
	"io"
)

func sit([]string, io.Writer) error { return errors.New("the watch load runs only on Linux") }
