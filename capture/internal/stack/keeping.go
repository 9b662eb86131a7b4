package stack

import (
	"context"

	"locsniff/capture/internal/input"
	"locsniff/capture/internal/input/replay"
	"locsniff/capture/internal/keep"
	"locsniff/capture/internal/wire"
	"locsniff/internal/anomaly"
	"locsniff/internal/evidence"
)

// Keeping is a Sink before a Stack. It keeps the signalling, and gives every packet the frame that it has where it is kept.
type Keeping struct {
	*Stack
	ctx    context.Context
	folder evidence.Folder
	keeper *keep.Keeper
	begun  bool
	// packet is the one in hand, and sign the last that it gave.
	packet input.Packet
	sign   wire.Sign
	signed bool
}

// Keep returns a Sink to use in place of s. Before the first packet, s is given what the archive's last run knew.
func (s *Stack) Keep(ctx context.Context, archive keep.Archive) *Keeping {
	k := &Keeping{Stack: s, ctx: ctx, folder: evidence.Folder(archive.Folder()), keeper: keep.New(archive, s.tcp.SaveTLS)}
	onSign := s.cursor.OnSign
	s.cursor.Keeping = true
	s.cursor.OnSign = func(sign wire.Sign) {
		k.sign, k.signed = sign, true
		if onSign != nil {
			onSign(sign)
		}
	}
	return k
}

func (k *Keeping) reach(now input.Time) {
	if k.begun {
		k.keeper.Reach(now)
		return
	}
	k.begun = true
	stopped := replay.Recall(k.ctx, k.folder, now, k.Stack)
	if stopped != 0 {
		k.keeper.StoppedAt(stopped)
	}
	k.keeper.Reach(now)
	if stopped != 0 {
		k.stopped(anomaly.Place{File: k.keeper.Last().File, Number: 2}, stopped, now)
	}
}

// reachPacket comes before the packet's pulse, if it has one.
func (k *Keeping) reachPacket(tap input.Tap, file string, at input.Time) {
	k.reach(at)
	if since := k.keeper.NewInput(tap, file, at); since != 0 {
		k.newInput(&input.Packet{Place: k.keeper.Last(), Time: at, Tap: tap}, since)
	}
}

// Packet implements input.Sink.
func (k *Keeping) Packet(p *input.Packet) {
	k.reachPacket(p.Tap, p.File, p.Time)
	k.packet, k.signed = *p, false
	k.packet.Place = k.keeper.Next()
	k.Stack.Packet(&k.packet)
	switch {
	case k.cursor.Keep:
		k.keeper.Keep(p)
	case k.signed:
		k.keeper.Skip(p, &k.sign)
	default:
		k.keeper.Skip(p, nil)
	}
}

// Pulse implements input.Sink.
func (k *Keeping) Pulse(p input.Pulse) {
	if followsLastPacket := p.Time == p.Previous; followsLastPacket {
		k.keeper.Flush()
		p.Place = k.keeper.Last()
	} else {
		k.reachPacket(p.Tap, p.File, p.Time)
		p.Place = k.keeper.Next()
	}
	k.Stack.Pulse(p)
}

// Missed implements input.Sink.
func (k *Keeping) Missed(l input.Loss) {
	if !k.begun && l.Time != 0 {
		k.reach(l.Time)
	}
	if k.begun {
		l.Place = k.keeper.Missed(l)
	}
	k.Stack.Missed(l)
}

// Tick implements input.Sink.
func (k *Keeping) Tick(now input.Time) {
	if now != 0 {
		k.reach(now)
	}
	k.Stack.Tick(now)
}
