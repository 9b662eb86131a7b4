package stream_test

import (
	"bytes"
	"compress/flate"
	"testing"

	"locsniff/capture"
	"locsniff/capture/internal/wire"
	"locsniff/internal/test/rig"
)

func TestWebSocket(t *testing.T) {
	a, b := rig.Message(1, 300), rig.Message(2, 700)
	for _, mss := range []int{1, 7, 1400} {
		c := new(rig.Trace).Connect(rig.Handset, mss)
		c.Send(0, []byte(rig.UpgradeRequest))
		c.Send(1, rig.Join([]byte(rig.UpgradeResponse), rig.WSFrame(0x82, false, a)))
		c.Send(0, rig.Join(rig.WSFrame(0x01, true, b[:3]), rig.WSFrame(0x89, true, []byte("ping")), rig.WSFrame(0x00, true, b[3:]), rig.WSFrame(0x80, true, nil)))
		r := c.Read(t)
		rig.Same(t, "messages", r.Messages(), rig.Texts(a, b))
		rig.Same(t, "flow", r.Datagrams[1].Flow, capture.Flow{Src: rig.Handset, Dst: rig.Server, Transport: capture.WS})
		rig.Same(t, "path", r.Datagrams[1].Path.String(), "raw:ip:tcp:websocket")
		rig.Same(t, "streams", len(r.Streams), 0)
		r.WantClean(t)
	}
}

func TestWebSocketJoinedAndAfterAGap(t *testing.T) {
	frame := func(id int) []byte { return rig.WSFrame(0x81, true, rig.Message(id, 400)) }
	c := new(rig.Trace).Connect(rig.Handset, 1400)
	c.Packets = nil
	c.Send(0, rig.Join(frame(1)[100:], frame(2), frame(3)[:50]))
	c.Miss(0, 100)
	c.Send(0, rig.Join(frame(3)[150:], frame(4)))
	r := c.Read(t)
	rig.Same(t, "messages", r.Messages(), rig.Texts(rig.Message(2, 400), rig.Message(4, 400)))
	rig.Same(t, "lost flow", r.Losses[0].Flow, capture.Flow{Src: rig.Handset, Dst: rig.Server, Transport: capture.WS})
	rig.Same(t, "anomalies", r.Anomalies(), []string{"websocket-unreadable"})
}

func TestWebSocketCompressionAndLimit(t *testing.T) {
	c := new(rig.Trace).Connect(rig.Handset, 60000)
	c.Send(0, []byte(rig.UpgradeRequest))
	var deflated bytes.Buffer
	w, err := flate.NewWriter(&deflated, flate.BestCompression)
	rig.Must(t, err)
	for _, m := range [][]byte{rig.Message(1, 500), rig.Message(1, 600), rig.Message(2, wire.MaxMessage+1)} {
		_, err = w.Write(m)
		rig.Must(t, err)
		rig.Must(t, w.Flush())
		c.Send(0, rig.WSFrame(0xc1, true, deflated.Bytes()[:deflated.Len()-4]))
		deflated.Reset()
	}
	c.Send(0, rig.Join(rig.WSFrame(0x81, true, rig.Message(3, wire.MaxMessage+1)), rig.WSFrame(0x81, true, rig.Message(4, 70000))))
	r := c.Read(t)
	rig.Same(t, "messages", r.Messages(), rig.Texts(rig.Message(1, 500), rig.Message(1, 600), rig.Message(4, 70000)))
	rig.Same(t, "anomalies", r.Anomalies(), []string{"transport-message-limit"})
	rig.Same(t, "causes", r.Causes(), []capture.Cause{capture.MemoryLimit, capture.MemoryLimit})
}

func TestWebSocketWithAnAbsoluteURI(t *testing.T) {
	c := new(rig.Trace).Connect(rig.Handset, 1400)
	c.Send(0, rig.Join([]byte("GET ws://example.org/ HTTP/1.1\r\nUpgrade: websocket\r\n\r\n"), rig.WSFrame(0x81, true, rig.Message(1, 50))))
	rig.Same(t, "messages", c.Read(t).Messages(), rig.Texts(rig.Message(1, 50)))
}

func TestCompressedWebSocketJoined(t *testing.T) {
	for _, takeover := range []bool{true, false} {
		var deflated bytes.Buffer
		w, err := flate.NewWriter(&deflated, flate.BestCompression)
		rig.Must(t, err)
		c := new(rig.Trace).Connect(rig.Handset, 1400)
		for range 4 {
			_, err = w.Write(rig.Message(1, 500))
			rig.Must(t, err)
			rig.Must(t, w.Flush())
			c.Send(0, rig.WSFrame(0xc1, true, deflated.Bytes()[:deflated.Len()-4]))
			if deflated.Reset(); !takeover {
				w.Reset(&deflated)
			}
		}
		c.Packets = c.Packets[3:]
		r, want := c.Read(t), rig.Texts(rig.Message(1, 500), rig.Message(1, 500))
		if takeover {
			want = nil
		}
		rig.Same(t, "messages", r.Messages(), want)
		rig.Same(t, "anomalies", r.Anomalies(), []string{"websocket-unreadable"})
	}
}
