package layer

import "strings"

// Path is the encapsulation that a payload came through, outermost first. It is a small value with no pointers.
type Path struct {
	depth  uint8
	layers [31]ID
}

// String joins the layers as Wireshark does: "eth:vlan:ip:udp:gtp:ip:tcp".
func (p Path) String() string {
	names := make([]string, p.depth)
	for i := range names {
		names[i] = p.layers[i].String()
	}
	return strings.Join(names, ":")
}

// Push adds a layer. A full Path keeps its outer layers and the innermost.
// It is no method, because Path is part of the capture package's API.
func Push(p *Path, l ID) {
	p.depth = min(p.depth+1, uint8(len(p.layers)))
	p.layers[p.depth-1] = l
}
