package sctp_test

import (
	"testing"
	"time"

	"locsniff/capture"
	"locsniff/internal/test/rig"
)

func TestSCTP(t *testing.T) {
	const last = 1<<32 - 1
	r := new(rig.Trace).Add(rig.SCTPData(last, "", "AG"), rig.SCTPData(0, "E", "E 1"), rig.SCTPData(last-1, "B", "MESS"), rig.SCTPData(0, "E", "E 1"),
		rig.SCTPData(2, "BE", "MESSAGE 3"), rig.SCTPData(1, "BE", "MESSAGE 2"), rig.SCTPData(2, "BE", "MESSAGE 3"), rig.SCTPAck(2)).Read(t)
	rig.Same(t, "messages", r.Messages(), []string{"MESSAGE 1", "MESSAGE 3", "MESSAGE 2"})
	rig.Same(t, "flow", r.Datagrams[0].Flow, capture.Flow{Src: rig.Handset, Dst: rig.Server, Transport: capture.SCTP})
	r.WantClean(t)

	r = new(rig.Trace).Add(rig.SCTPData(1, "BE", "MESSAGE 1"), rig.SCTPAck(2)).Wait(9*time.Second).Add(rig.SCTPData(3, "BE", "MESSAGE 3"), rig.SCTPAck(3)).Read(t)
	rig.Same(t, "loss", r.Losses, []capture.Loss{{Time: rig.Epoch.Add(time.Millisecond), Frame: capture.Frame{File: "-", Number: 2}, Flow: capture.Flow{Src: rig.Handset, Dst: rig.Server, Transport: capture.SCTP}, Cause: capture.SequenceGap, Since: rig.Epoch}})
	rig.Same(t, "anomalies", r.Anomalies(), []string{"sctp-incomplete"})

	r = new(rig.Trace).Add(rig.SCTPData(1, "B", "MESSAGE 1"), rig.SCTPData(3, "E", "end")).Read(t)
	rig.Same(t, "messages", r.Messages(), nil)
	rig.Same(t, "causes", r.Causes(), []capture.Cause{capture.MissingFragment})
	rig.Same(t, "anomalies", r.Anomalies(), []string{"sctp-incomplete"})
}

func TestMultiHomedSCTP(t *testing.T) {
	second := func(packet []byte) []byte {
		packet[13]++ // the source address
		return packet
	}
	data := func(number uint32) []byte { return rig.SCTPData(number, "BE", "MESSAGE") }
	r := new(rig.Trace).Add(data(1), second(data(2)), data(3), second(data(4)), rig.SCTPAck(4)).Wait(time.Hour).Add(data(5), rig.SCTPAck(5)).Read(t)
	rig.Same(t, "messages", len(r.Datagrams), 5)
	r.WantClean(t)

	tr := new(rig.Trace).Add(data(0))
	for number := range uint32(4096 + 10) {
		tr.Add(second(data(number + 1)))
	}
	tr.Add(data(4096 + 11)).Read(t).WantClean(t)

	r = new(rig.Trace).Add(data(1), second(data(2)), data(4)).Read(t)
	rig.Same(t, "with a TSN on neither path", r.Anomalies(), []string{"sctp-incomplete"})
}
