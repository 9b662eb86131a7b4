package link_test

import (
	"testing"

	"github.com/gopacket/gopacket/layers"

	"locsniff/internal/test/rig"
)

func TestUnknownLinkTypeIsNamed(t *testing.T) {
	r := (&rig.Trace{Link: new(layers.LinkType(220))}).Add([]byte("x")).Read(t)
	rig.Same(t, "subject", r.Log.Entries()[0].Subject, "link type 220, USB_LINUX_MMAPPED")
}
