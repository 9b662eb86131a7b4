package export

import (
	"fmt"
	"io"
	"strings"

	"locsniff/internal/tree"
)

// WriteTree writes a dissected message, one field on a line: its name, its raw value, and its meaning in brackets.
func WriteTree(w io.Writer, style Style, root *tree.Node) error {
	var b strings.Builder
	b.WriteString(describeNode(style, root) + "\n")
	writeChildren(&b, style, root, "")
	_, err := io.WriteString(w, b.String())
	return err
}

func writeChildren(b *strings.Builder, style Style, n *tree.Node, stem string) {
	for i, child := range n.Children {
		branch, below := "├─ ", "│  "
		if i == len(n.Children)-1 {
			branch, below = "└─ ", "   "
		}
		b.WriteString(style.paint(faint, stem+branch) + describeNode(style, child) + "\n")
		writeChildren(b, style, child, stem+below)
	}
}

func describeNode(style Style, n *tree.Node) string {
	text := style.paint(bold, Clean(n.Name))
	if n.Fault {
		text = style.paint(red, Clean(n.Name))
	}
	if n.Offset != tree.NoOffset {
		text = style.paint(faint, fmt.Sprintf("[%d] ", n.Offset)) + text
	}
	if n.Name != "" && n.Raw+n.Meaning != "" {
		text += ": "
	}
	switch text += Clean(style.withName(n.Raw)); {
	case n.Meaning == "":
		return text
	case n.Raw == "":
		return text + Clean(style.withName(n.Meaning))
	}
	return text + "  (" + Clean(style.withName(n.Meaning)) + ")"
}
