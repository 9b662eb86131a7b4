package capture

// Path is the encapsulation that a payload came through, outermost first. It is a small value with no pointers.
type Path struct{}

// String joins the layers as Wireshark does: "eth:vlan:ip:udp:gtp:ip:tcp".
func (p Path) String() string { return "" }
