package main

import (
	"errors"
	"strconv"
	"strings"

	"github.com/docker/go-units"
)

// byteSize is a flag such as 512M, 1.5GiB or "2 GB". Every unit is a power of 1024, as in Docker and systemd.
type byteSize int64

func (s *byteSize) Set(text string) error { return s.setAtLeast(text, "16M") }

func (s *byteSize) setAtLeast(text, smallest string) error {
	least, _ := units.RAMInBytes(smallest) // it is one of ours
	const most = 1 << 60
	bytes, err := units.RAMInBytes(strings.TrimSpace(text))
	switch {
	case err != nil || bytes < 0 || bytes > most:
		return errors.New("write a size as 512M, 1.5G or 2GiB")
	case bytes < least:
		return errors.New("the least is " + smallest + "; a number with no unit is in bytes")
	}
	*s = byteSize(bytes)
	return nil
}

func (s *byteSize) String() string {
	if *s == 0 {
		return ""
	}
	return strconv.FormatInt(int64(*s)>>20, 10) + "M"
}

func (*byteSize) Type() string { return "size" }
