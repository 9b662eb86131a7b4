package capture

import (
	"locsniff/capture/internal/tlsrec"
	"locsniff/capture/internal/websocket"
	"locsniff/internal/anomaly"
)

// tlsStream opens one direction of a TLS connection, and passes the plaintext to a sniffer of its own.
type tlsStream struct {
	conn    *connection
	records *tlsrec.Direction
	inner   sniffer
	held    int
	// outer is the payload being read: the last bytes of a record give it their time and frame.
	outer Payload
}

func newTLSStream(c *connection, from side, late bool) *tlsStream {
	if c.tls == nil {
		c.tls = tlsrec.NewSession(c.d.tlsKeys)
		c.transport = TLS
		c.d.charge(&c.account, tlsrec.SessionCost)
	}
	records := c.tls.Direction(int(from))
	if late {
		records = records.Blank()
	}
	return &tlsStream{conn: c, records: records, inner: sniffer{conn: c, side: from, secure: true}}
}

func (t *tlsStream) fork() Stream {
	return &tlsStream{conn: t.conn, records: t.records.Fork(), inner: *t.inner.forked(), outer: t.outer}
}

func (t *tlsStream) unfinished() bool { return t.records.Held() > 0 || t.inner.unfinished(t.held) }

func (t *tlsStream) Data(p *Payload) int {
	t.outer = *p
	t.outer.Flow.Transport, t.outer.Data = t.conn.transport, nil
	t.outer.Path.push(layerTLS)
	t.records.Feed(p.Data, t)
	return t.held + t.records.Held()
}

// Plaintext implements tlsrec.Receiver.
func (t *tlsStream) Plaintext(data []byte) {
	p := &t.conn.d.payload
	*p = t.outer
	p.Data = data
	t.held = t.inner.Data(p)
}

var tlsKinds = [...]*anomaly.Kind{
	tlsrec.NoKey: anomaly.TLSNoKey, tlsrec.WrongKey: anomaly.TLSWrongKey,
	tlsrec.NoHandshake: anomaly.TLSNoHandshake, tlsrec.Unsupported: anomaly.TLSUnsupported,
}

// Unreadable implements tlsrec.Receiver.
func (t *tlsStream) Unreadable(f tlsrec.Failure) {
	d := t.conn.d
	if f.First {
		note := anomaly.Note{Kind: tlsKinds[f.Reason], Subject: f.Subject, Detail: describe(t.outer.Flow)}
		d.anomalies.Add(anomaly.Place(t.outer.Frame), note)
	}
	loss := Loss{Time: t.outer.Time, Frame: t.outer.Frame, Flow: t.outer.Flow, Cause: Undecryptable}
	d.handler.Lost(loss)
	t.inner.Gap(loss)
	t.held = 0
}

func (t *tlsStream) Gap(loss Loss) {
	if loss.Cause == SnapLength {
		t.conn.d.note(anomaly.PacketSnapped, "", "a cut TLS record can't be decrypted")
	}
	t.records.Gap()
	t.inner.Gap(loss)
	t.held = 0
}

func (t *tlsStream) Close() {
	t.records.Close(t)
	t.inner.Close()
}

// webSocketStream delivers the messages of one direction of a WebSocket as datagrams.
type webSocketStream struct {
	conn   *connection
	frames websocket.Decoder
	outer  Payload
	// trouble waits to be logged until a message shows that the connection carries signalling.
	trouble *anomaly.Entry
	wanted  bool
}

func newWebSocketStream(c *connection, joined bool) *webSocketStream {
	if c.transport = WS; c.tls != nil {
		c.transport = WSS
	}
	w := &webSocketStream{conn: c, frames: websocket.Decoder{Limit: maxMessage, Wants: c.d.handler.Wants}}
	if joined {
		w.frames.Gap()
	}
	return w
}

func (w *webSocketStream) Data(p *Payload) int {
	w.outer = *p
	w.outer.Flow.Transport, w.outer.Data = w.conn.transport, nil
	w.outer.Path.push(layerWebSocket)
	w.frames.Feed(p.Data, w)
	return w.frames.Held()
}

func (w *webSocketStream) fork() Stream {
	return &webSocketStream{conn: w.conn, frames: w.frames, outer: w.outer, wanted: w.wanted}
}

func (w *webSocketStream) unfinished() bool { return w.frames.InMessage() }

// Message implements websocket.Receiver.
func (w *webSocketStream) Message(data []byte) {
	d := w.conn.d
	if len(data) == 0 || !d.handler.Wants(data) {
		return
	}
	w.wanted = true
	w.logTrouble()
	d.payload = w.outer
	d.payload.Data = data
	d.handler.Datagram(&d.payload)
}

// Skipped implements websocket.Receiver.
func (w *webSocketStream) Skipped(why websocket.Fault) {
	loss := Loss{Time: w.outer.Time, Frame: w.outer.Frame, Flow: w.outer.Flow, Cause: SequenceGap}
	kind := anomaly.WebSocketUnreadable
	if why == websocket.TooLong {
		kind, loss.Cause = anomaly.MessageLimit, MemoryLimit
	}
	w.conn.d.handler.Lost(loss)
	w.note(kind, loss, string(why))
}

func (w *webSocketStream) Gap(loss Loss) {
	w.frames.Gap()
	if loss.Cause == SnapLength {
		w.note(anomaly.PacketSnapped, loss, "a WebSocket message is cut")
	} else {
		w.note(anomaly.WebSocketUnreadable, loss, "bytes are missing from the connection")
	}
}

func (w *webSocketStream) Close() {
	if w.frames.InMessage() {
		w.note(anomaly.WebSocketUnreadable, w.conn.d.loss(w.outer.Flow, SequenceGap), "the connection ends inside a message")
	}
}

func (w *webSocketStream) note(kind *anomaly.Kind, loss Loss, why string) {
	if w.trouble == nil {
		w.trouble = &anomaly.Entry{Note: anomaly.Note{Kind: kind, Detail: describe(loss.Flow) + ": " + why}, First: anomaly.Place(loss.Frame)}
	}
	w.trouble.Count++
	if w.wanted || kind != anomaly.WebSocketUnreadable {
		w.logTrouble()
	}
}

func (w *webSocketStream) logTrouble() {
	if t := w.trouble; t != nil {
		w.conn.d.anomalies.AddCount(t.First, t.Note, t.Count)
		w.trouble = nil
	}
}
