package fragment_test

import (
	"net/netip"
	"testing"
	"time"

	"locsniff/capture"
	"locsniff/internal/test/rig"
)

func TestStrayFragmentCopyIsNoLoss(t *testing.T) {
	f := rig.Fragments(rig.UDPPacket(rig.Handset, rig.Server, rig.Message(1, 2000)), 1, 1480)
	r := new(rig.Trace).Add(f[0], f[0], f[1], f[1]).Wait(time.Minute).Add(rig.UDPPacket(rig.Handset, rig.Server, nil)).Read(t)
	rig.Same(t, "messages", r.Messages(), rig.Texts(rig.Message(1, 2000)))
	r.WantClean(t)
}

func TestMissingFragments(t *testing.T) {
	plain := rig.Fragments(rig.UDPPacket(rig.Handset, rig.Server, rig.Message(1, 3000)), 1, 1480)
	tunnelled := rig.Fragments(rig.InGTP(rig.UDPPacket(rig.Handset, rig.Server, rig.Message(1, 3000))), 1, 1480)
	hosts := capture.Flow{Src: netip.AddrPortFrom(rig.Handset.Addr(), 0), Dst: netip.AddrPortFrom(rig.Server.Addr(), 0)}
	for name, c := range map[string]struct {
		seen    [][]byte
		flow    capture.Flow
		anomaly string
	}{
		"port filter":             {plain[:1], capture.Flow{Src: rig.Handset, Dst: rig.Server, Transport: capture.UDP}, "fragments-filtered"},
		"last":                    {plain[:2], capture.Flow{Src: rig.Handset, Dst: rig.Server, Transport: capture.UDP}, "fragments-missing"},
		"first":                   {plain[1:], hosts, "fragments-missing"},
		"last, of a tunnel":       {tunnelled[:2], capture.Flow{Src: rig.Handset, Dst: rig.Server, Transport: capture.UDP}, "fragments-missing"},
		"first, so it's anyone's": {tunnelled[1:], capture.Flow{}, "fragments-missing"},
	} {
		t.Run(name, func(t *testing.T) {
			other := rig.InGTP(rig.UDPPacket(rig.Handset, rig.Server, nil))
			r := new(rig.Trace).Add(c.seen...).Add(other).Wait(10 * time.Second).Add(other).Read(t)
			rig.Same(t, "losses", r.Losses, []capture.Loss{{Time: rig.Epoch.Add(time.Second), Frame: capture.Frame{File: "-", Number: 1}, Flow: c.flow, Cause: capture.MissingFragment, Since: rig.Epoch}})
			rig.Same(t, "anomalies", r.Anomalies(), []string{c.anomaly})
		})
	}
}

func TestLateFragmentStillCompletes(t *testing.T) {
	f := rig.Fragments(rig.UDPPacket(rig.Handset, rig.Server, rig.Message(1, 2001)), 1, 1480)
	r := new(rig.Trace).Add(f[1]).Wait(5 * time.Second).Add(f[0]).Read(t)
	rig.Same(t, "messages", r.Messages(), rig.Texts(rig.Message(1, 2001)))
	rig.Same(t, "causes", r.Causes(), []capture.Cause{capture.MissingFragment})
	rig.Same(t, "anomalies", r.Anomalies(), nil)
}

func TestReusedIDNeverSplicesTwoDatagrams(t *testing.T) {
	a := rig.Fragments(rig.UDPPacket(rig.Handset, rig.Server, rig.Message(1, 2000)), 7, 1480)
	b := rig.Fragments(rig.UDPPacket(rig.Handset, rig.Server, rig.Message(2, 2000)), 7, 1480)
	for _, orphan := range a {
		r := new(rig.Trace).Add(orphan).Wait(10 * time.Second).Add(b...).Read(t)
		rig.Same(t, "messages", r.Messages(), rig.Texts(rig.Message(2, 2000)))
		rig.Same(t, "losses", r.Causes(), []capture.Cause{capture.MissingFragment})
	}
}
