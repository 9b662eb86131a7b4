package tcp

import (
	"cmp"
	"encoding/json"
	"net/netip"
	"slices"
	"time"

	"locsniff/capture/internal/input"
	"locsniff/capture/internal/memory"
	"locsniff/capture/internal/packet"
	"locsniff/capture/internal/tlsrec"
	"locsniff/capture/internal/wire"
)

// savedTLS is the State of a note with which a file of the monitor begins. It lets a reading start there.
type savedTLS struct {
	Connections []savedConnection  `json:"connections,omitempty"`
	Resumable   []tlsrec.Resumable `json:"resumable,omitempty"`
}

// savedConnection has the sender of direction 0 as its Src.
type savedConnection struct {
	Src  netip.AddrPort `json:"src"`
	Dst  netip.AddrPort `json:"dst"`
	Seen time.Time      `json:"seen"`
	*tlsrec.Saved
}

// maxRestored bounds the saved connections that wait for their next packet.
const maxRestored = 1 << 20

// SaveTLS describes the TLS connections that carry signalling, in pieces that fit in a packet.
func (l *Layer) SaveTLS() (pieces [][]byte) {
	const inOnePiece = 100
	var all []savedConnection
	for c := range l.connections.Values() {
		if saved := c.SaveTLS(); saved != nil && !c.isClosed() {
			flow := c.Key.Flow(0, wire.TLS)
			all = append(all, savedConnection{flow.Src, flow.Dst, l.Time.Add(-c.Waited()).UTC(), saved})
		}
	}
	for key, c := range l.restored {
		if l.Time.Sub(input.At(c.Seen)) > memory.Idle {
			delete(l.restored, key)
		} else {
			all = append(all, c)
		}
	}
	slices.SortFunc(all, func(a, b savedConnection) int { return cmp.Or(a.Src.Compare(b.Src), a.Dst.Compare(b.Dst)) })
	add := func(piece savedTLS) {
		text, _ := json.Marshal(piece) // it has nothing that can fail
		pieces = append(pieces, text)
	}
	for some := range slices.Chunk(all, inOnePiece) {
		add(savedTLS{Connections: some})
	}
	for some := range slices.Chunk(l.streams.Keys.Save(), inOnePiece) {
		add(savedTLS{Resumable: some})
	}
	return pieces
}

// RestoreTLS takes a piece from SaveTLS. Connections that are followed already stay as they are.
// One that can't be read from the piece is named at its next record, as having no handshake.
func (l *Layer) RestoreTLS(piece []byte) {
	var saved savedTLS
	if json.Unmarshal(piece, &saved) != nil {
		return
	}
	for _, r := range saved.Resumable {
		l.streams.Keys.Restore(r)
	}
	for _, c := range saved.Connections {
		if c.Saved == nil || !c.Src.IsValid() || c.Src.Addr().BitLen() != c.Dst.Addr().BitLen() {
			continue
		}
		var key packet.FlowKey
		key.Set(c.Src.Addr().AsSlice(), c.Dst.Addr().AsSlice(), c.Src.Port(), c.Dst.Port())
		if l.find(&key) == nil && len(l.restored) < maxRestored {
			l.restored[key] = c
		}
	}
}

// restoreTLS lets a connection that was joined go on from its saved state, if it has one.
func (c *connection) restoreTLS(flags flags) {
	saved, found := c.layer.restored[c.Key]
	delete(c.layer.restored, c.Key)
	if found && flags&flagSYN == 0 {
		c.RestoreTLS(saved.Saved)
	}
}
