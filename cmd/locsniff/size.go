package main

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// byteSize is a flag such as 512M, 1.5GiB or "2 GB". Every unit is a power of 1024, as in Docker and systemd.
type byteSize int64

func (s *byteSize) Set(text string) error {
	const least = 16 << 20
	text = strings.ToUpper(strings.TrimSpace(text))
	number := strings.TrimRight(text, "KMGTIB ")
	unit := strings.TrimSuffix(strings.TrimSuffix(strings.TrimSpace(text[len(number):]), "B"), "I")
	scale, known := map[string]float64{"": 1, "K": 1 << 10, "M": 1 << 20, "G": 1 << 30, "T": 1 << 40}[unit]
	amount, err := strconv.ParseFloat(number, 64)
	bytes := amount * scale
	switch {
	case err != nil || !known || math.IsNaN(bytes) || bytes >= math.MaxInt64:
		return errors.New("write a size as 512M, 1.5G or 2GiB")
	case bytes < least:
		return errors.New("the least is 16M; a number with no unit is in bytes")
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
