package stream

import (
	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/tlsrec"
	"locsniff/capture/internal/wire"
	"locsniff/internal/anomaly"
)

// tlsStream opens one direction of a TLS connection, and passes the plaintext to a sniffer of its own.
type tlsStream struct {
	conn    *Connection
	records *tlsrec.Direction
	inner   sniffer
	held    int
	// outer is the payload being read: the last bytes of a record give it their time and frame.
	outer wire.Payload
}

func newTLSStream(c *Connection, from packet.Side, late bool) *tlsStream {
	if c.tls == nil {
		c.tls = tlsrec.NewSession(c.layers.Keys)
		c.transport = wire.TLS
		c.Charge(tlsrec.SessionCost)
	}
	records := c.tls.Direction(int(from))
	if late {
		records = records.Blank()
	}
	return &tlsStream{conn: c, records: records, inner: sniffer{conn: c, side: from, secure: true, joined: c.restored}}
}

func (t *tlsStream) Fork() wire.Stream {
	return &tlsStream{conn: t.conn, records: t.records.Fork(), inner: t.inner.forked(), outer: t.outer}
}

func (t *tlsStream) InMessage() bool { return t.records.Held() > 0 || t.inner.inMessage(t.held) }

func (t *tlsStream) Data(p *wire.Payload) int {
	t.outer = *p
	t.outer.Flow.Transport, t.outer.Data = t.conn.transport, nil
	layer.Push(&t.outer.Path, layer.TLS)
	t.records.Feed(p.Data, t)
	return t.held + t.records.Held()
}

// Plaintext implements tlsrec.Receiver.
func (t *tlsStream) Plaintext(data []byte) {
	t.held = t.inner.Data(t.conn.layers.Inside(&t.outer, data))
}

var tlsKinds = [...]*anomaly.Kind{
	tlsrec.NoKey: anomaly.TLSNoKey, tlsrec.WrongKey: anomaly.TLSWrongKey,
	tlsrec.NoHandshake: anomaly.TLSNoHandshake, tlsrec.Unsupported: anomaly.TLSUnsupported,
}

// Unreadable implements tlsrec.Receiver.
func (t *tlsStream) Unreadable(f tlsrec.Failure) {
	t.conn.judgeSealed()
	loss := wire.LossOf(&t.outer, wire.Undecryptable)
	note := anomaly.Note{Kind: tlsKinds[f.Reason], Subject: f.Subject}
	if t.conn.Resumed && f.Reason == tlsrec.NoHandshake { // the capture had it, but we dropped it
		loss.Cause, note.Kind, note.Subject = wire.MemoryLimit, anomaly.ReassemblyLimit, "the keys of a TLS connection"
	}
	if f.First {
		note.Detail = wire.Describe(loss.Flow)
		t.conn.layers.Anomalies.Add(anomaly.Place(loss.Frame), note)
	}
	t.conn.layers.Handler.Lost(loss)
	t.inner.Gap(loss)
	t.held = 0
}

func (t *tlsStream) Gap(loss wire.Loss) {
	if loss.Cause == wire.SnapLength {
		t.conn.layers.Note(anomaly.PacketSnapped, "", "a cut TLS record can't be decrypted")
	}
	t.records.Gap()
	t.inner.Gap(loss)
	t.held = 0
}

func (t *tlsStream) Close() {
	t.records.Close(t)
	t.inner.Close()
}
