package sctp

import (
	"maps"
	"slices"
)

// maxPaths bounds the paths that are taken for one direction of a multi-homed association.
const maxPaths = 8

// direction is what those paths have in common. They share one run of TSNs (RFC 9260 6.4).
type direction struct {
	srcPort, dstPort uint16
	tag              uint32
}

func (s *sender) direction() direction {
	return direction{s.of.key.Port(s.side), s.of.key.Port(1 - s.side), s.tag}
}

func (s *sender) joinPaths() {
	if paths, key := s.of.layer.paths, s.direction(); len(paths[key]) < maxPaths {
		paths[key] = append(paths[key], s)
	}
}

func (s *sender) leavePaths() {
	paths, key := s.of.layer.paths, s.direction()
	paths[key] = slices.DeleteFunc(paths[key], func(other *sender) bool { return other == s })
	if len(paths[key]) == 0 {
		delete(paths, key)
	}
}

// passOtherPaths moves next over the TSNs that went by another path, as far as last.
func (s *sender) passOtherPaths(last tsn) {
	paths := s.of.layer.paths[s.direction()]
	for s.started && !s.next.after(last) {
		at := slices.IndexFunc(paths, func(other *sender) bool { return other != s && other.has(s.next) })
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
