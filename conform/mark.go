package conform

import (
	"slices"

	"locsniff/dissect"
)

// Mark adds to the tree of the message that the decoder has just explained a node for each rule that it breaks,
// under the field that breaks it. Rules that span several messages are left out.
func (i *Inspector) Mark(m *dissect.Message, root *dissect.Node) {
	var found Inspected
	i.Inspect(m, &found)
	for _, f := range found.faults {
		label := "FAIL"
		if f.isAdvice() {
			label = "ADVICE"
		}
		mark := placeOf(&f, root).Add(label+" "+string(f.check.Name), f.complaint(), f.check.Clause)
		mark.Fault = true
	}
}

// placeOf returns the deepest node on a fault's path. The tree leaves out the wrappers of values.
func placeOf(f *fault, root *dissect.Node) *dissect.Node {
	node := partOf(root, f.part)
	if f.part == 0 || node == nil {
		return namedBelow(root, string(f.path))
	}
	for name, number := range f.path.Steps {
		i := slices.IndexFunc(node.Children, func(child *dissect.Node) bool {
			if child.Name == name {
				number--
			}
			return number == 0
		})
		if i < 0 {
			break
		}
		node = node.Children[i]
	}
	return node
}

func partOf(n *dissect.Node, part int) *dissect.Node {
	return find(n, func(n *dissect.Node) bool { return n.Part == part })
}

// namedBelow finds a header by its name or a payload by its meaning, and else returns the root.
func namedBelow(root *dissect.Node, name string) *dissect.Node {
	if n := find(root, func(n *dissect.Node) bool { return name != "" && (n.Name == name || n.Meaning == name) }); n != nil {
		return n
	}
	return root
}

func find(n *dissect.Node, wanted func(*dissect.Node) bool) *dissect.Node {
	if wanted(n) {
		return n
	}
	for _, child := range n.Children {
		if found := find(child, wanted); found != nil {
			return found
		}
	}
	return nil
}
