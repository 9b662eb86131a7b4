package stream

import (
	"locsniff/capture/internal/layer"
	"locsniff/capture/internal/websocket"
	"locsniff/capture/internal/wire"
	"locsniff/internal/anomaly"
)

// webSocketStream delivers the messages of one direction of a WebSocket as datagrams.
type webSocketStream struct {
	conn   *Connection
	frames websocket.Decoder
	outer  wire.Payload
	// trouble waits to be logged until a message shows that the connection carries signalling.
	trouble *anomaly.Entry
	wanted  bool
}

func newWebSocketStream(c *Connection, joined bool) *webSocketStream {
	c.transport = wire.WS
	if c.tls != nil {
		c.transport = wire.WSS
	}
	w := &webSocketStream{conn: c, frames: websocket.Decoder{Limit: wire.MaxMessage, Wants: c.layers.Handler.Wants}}
	if joined {
		w.frames.Gap()
	}
	return w
}

func (w *webSocketStream) Data(p *wire.Payload) int {
	w.outer = *p
	w.outer.Flow.Transport, w.outer.Data = w.conn.transport, nil
	layer.Push(&w.outer.Path, layer.WebSocket)
	w.frames.Feed(p.Data, w)
	return w.frames.Held()
}

func (w *webSocketStream) Fork() wire.Stream {
	return &webSocketStream{conn: w.conn, frames: w.frames, outer: w.outer, wanted: w.wanted}
}

func (w *webSocketStream) InMessage() bool { return w.frames.InMessage() }

// Message implements websocket.Receiver.
func (w *webSocketStream) Message(data []byte) {
	l := w.conn.layers
	w.conn.judge(data)
	if l.Offer(l.Inside(&w.outer, data)) {
		w.wanted = true
		w.logTrouble()
	}
}

// Ping implements websocket.Receiver.
func (w *webSocketStream) Ping() { w.conn.layers.KeptAlive(&w.outer) }

// Skipped implements websocket.Receiver.
func (w *webSocketStream) Skipped(why websocket.Fault) {
	loss := wire.LossOf(&w.outer, wire.SequenceGap)
	kind := anomaly.WebSocketUnreadable
	if why == websocket.TooLong {
		kind, loss.Cause = anomaly.MessageLimit, wire.MemoryLimit
	}
	w.conn.layers.Handler.Lost(loss)
	w.note(kind, loss, string(why))
}

func (w *webSocketStream) Gap(loss wire.Loss) {
	w.frames.Gap()
	switch loss.Cause {
	case wire.MemoryLimit: // that is named where it is reached
	case wire.SnapLength:
		w.note(anomaly.PacketSnapped, loss, "a WebSocket message is cut")
	default:
		w.note(anomaly.WebSocketUnreadable, loss, "bytes are missing from the connection")
	}
}

func (w *webSocketStream) Close() {
	if w.frames.InMessage() {
		w.note(anomaly.WebSocketUnreadable, wire.LossOf(&w.outer, wire.SequenceGap), "the connection ends inside a message")
	}
}

func (w *webSocketStream) note(kind *anomaly.Kind, loss wire.Loss, why string) {
	if w.trouble == nil {
		w.trouble = &anomaly.Entry{Note: anomaly.Note{Kind: kind, Detail: wire.Describe(loss.Flow) + ": " + why}, First: anomaly.Place(loss.Frame)}
	}
	w.trouble.Count++
	if w.wanted || kind != anomaly.WebSocketUnreadable {
		w.logTrouble()
	}
}

func (w *webSocketStream) logTrouble() {
	if t := w.trouble; t != nil {
		w.conn.layers.Anomalies.AddCount(t.First, t.Note, t.Count)
		w.trouble = nil
	}
}
