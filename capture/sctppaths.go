package capture

import (
	"maps"
	"slices"
)

// maxPaths bounds the paths that are taken for one direction of a multi-homed association.
const maxPaths = 8

// sctpDirection is what those paths have in common. They share one run of TSNs (RFC 9260 6.4).
type sctpDirection struct {
	srcPort, dstPort uint16
	tag              uint32
}

func (s *sctpSender) direction() sctpDirection {
	ports := s.of.key.ports
	return sctpDirection{ports[s.side], ports[1-s.side], s.tag}
}

func (s *sctpSender) joinPaths() {
	if paths, key := s.of.d.sctpPaths, s.direction(); len(paths[key]) < maxPaths {
		paths[key] = append(paths[key], s)
	}
}

func (s *sctpSender) leavePaths() {
	paths, key := s.of.d.sctpPaths, s.direction()
	if paths[key] = slices.DeleteFunc(paths[key], func(other *sctpSender) bool { return other == s }); len(paths[key]) == 0 {
		delete(paths, key)
	}
}

// passOtherPaths moves next over the TSNs that went by another path, as far as last.
func (s *sctpSender) passOtherPaths(last tsn) {
	paths := s.of.d.sctpPaths[s.direction()]
	for s.started && !s.next.after(last) {
		at := slices.IndexFunc(paths, func(other *sctpSender) bool { return other != s && other.has(s.next) })
		if at < 0 {
			return
		}
		if other := paths[at]; other.next.after(s.next + maxChunks) { // this path was long idle
			before := len(s.seen)
			s.next += min(other.next-1-s.next, last-s.next)
			maps.DeleteFunc(s.seen, func(t tsn, _ struct{}) bool { return !t.after(s.next) })
			s.charge((len(s.seen) - before) * chunkCost)
		}
		s.mark(s.next)
	}
}
