package extract

import (
	"maps"
	"slices"

	"locsniff/capture"
)

// messagesInBatch is how many messages lie between two cuts, at least.
const messagesInBatch = 1024

// cuts finds packets after which no chosen message and no datagram is unfinished.
// What lies between two of them can be overwritten by itself, so that memory doesn't follow the size of the extract.
type cuts struct {
	all []cut
	// read holds the last frame of each file before this one.
	read    map[string]int
	current capture.Frame
	// messages counts those since the last cut.
	messages int
	// ruledOut is set by a message that can be found only from the start of its connection.
	ruledOut bool
}

// cut follows a packet. Read holds how far each file had been read by then.
type cut struct {
	after capture.Frame
	read  map[string]int
}

// message takes a chosen one, with the packets that hold it.
func (cs *cuts) message(frames []capture.Frame, isWrapped bool) {
	cs.messages++
	cs.ruledOut = cs.ruledOut || isWrapped
	cs.join(frames)
}

// join takes back the cuts between some packets and the present one.
func (cs *cuts) join(frames []capture.Frame) {
	for len(cs.all) > 0 {
		last := cs.all[len(cs.all)-1]
		if !slices.ContainsFunc(frames, func(f capture.Frame) bool { return f.Number <= last.read[f.File] }) {
			return
		}
		cs.all, cs.messages = cs.all[:len(cs.all)-1], messagesInBatch
	}
}

// packet takes each one, after its messages.
func (cs *cuts) packet(p *capture.Packet) {
	if cs.read == nil {
		cs.read = map[string]int{}
	}
	if p.Frame.File != cs.current.File {
		cs.read[cs.current.File] = cs.current.Number
	}
	cs.current = p.Frame
	cs.join(p.Parts)
	if cs.messages >= messagesInBatch {
		cs.read[p.Frame.File] = p.Frame.Number
		cs.all, cs.messages = append(cs.all, cut{p.Frame, maps.Clone(cs.read)}), 0
	}
}

// take reports whether the next cut follows this packet, and then moves on to the one after.
func (cs *cuts) take(frame capture.Frame) bool {
	if cs.ruledOut || len(cs.all) == 0 || cs.all[0].after != frame {
		return false
	}
	cs.all = cs.all[1:]
	return true
}
