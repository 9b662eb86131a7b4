// Package tree is the form in which a dissected message is handed over for display.
package tree

// NoOffset marks a Node that has no place in a binary message.
const NoOffset = -1

// Node is one field. Its texts come from a capture, and are not yet safe to print.
type Node struct {
	Name string
	// Raw is the value as it was sent, and Meaning what it stands for. Either may be empty.
	Raw, Meaning string
	// Offset counts octets from the start of the enclosing binary message.
	Offset int
	// Part numbers the node of a MIME part, from 1, and is 0 for any other.
	Part int
	// Fault is set for a node that marks a broken rule in its parent.
	Fault    bool
	Children []*Node
}

// Add appends a child and returns it.
func (n *Node) Add(name, raw, meaning string) *Node { return n.AddAt(NoOffset, name, raw, meaning) }

// AddAt appends a child that has an offset, and returns it.
func (n *Node) AddAt(offset int, name, raw, meaning string) *Node {
	child := &Node{Name: name, Raw: raw, Meaning: meaning, Offset: offset}
	n.Children = append(n.Children, child)
	return child
}
