// Package rig builds packets and captures for the tests of the capture package and its layers, and records what is read
// from them. Headers are written by gopacket wherever it can, so that they are not of our own making.
package rig

import (
	"bytes"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"github.com/gopacket/gopacket/layers"
)

// RTP is a voice packet.
var RTP = append([]byte{0x80, 0x60}, bytes.Repeat([]byte{0x55}, 80)...)

// The link types that tests name often.
const (
	EthernetLink = layers.LinkTypeEthernet
	ExportedLink = layers.LinkType(252)
)

// The time at which every trace starts, and the hosts in it.
var (
	Epoch   = time.Date(2026, 5, 28, 20, 0, 0, 0, time.UTC)
	Handset = netip.MustParseAddrPort("10.45.0.2:20000")
	Server  = netip.MustParseAddrPort("192.0.2.1:5060")
	ENB     = netip.MustParseAddrPort("198.51.100.1:2152")
	Gateway = netip.MustParseAddrPort("198.51.100.2:2152")
)

// Message returns n bytes that the recorder wants, and that differ for each id.
func Message(id, n int) []byte {
	var b bytes.Buffer
	for b.Len() < n {
		fmt.Fprintf(&b, "MESSAGE %d at %d\r\n", id, b.Len())
	}
	return b.Bytes()[:n]
}

// Same fails unless two values are deeply equal.
func Same[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s:\n got %.600q\nwant %.600q", what, fmt.Sprint(got), fmt.Sprint(want))
	}
}

// Must fails on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Texts converts messages to strings.
func Texts(messages ...[]byte) (out []string) {
	for _, m := range messages {
		out = append(out, string(m))
	}
	return out
}

// Join concatenates.
func Join(parts ...[]byte) []byte { return bytes.Join(parts, nil) }

// WriteFile returns the path of a new file.
func WriteFile(t testing.TB, dir, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(dir, name)
	Must(t, os.WriteFile(path, content, 0o600))
	return path
}
