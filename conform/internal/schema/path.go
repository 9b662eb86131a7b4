package schema

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"locsniff/internal/xmltree"
)

// Path leads from a body's root to an element: "location-info/Report/CurrentLocation/NeighbouringEcgi[2]".
// A step has a number unless it is the first of its name.
type Path string

// PathOf returns the path of an element. For one in a plaintext, it starts at the plaintext.
func PathOf(n xmltree.Node) Path {
	var steps []string
	for ; len(n.Name()) > 0; n = n.Parent() {
		number := 1
		for earlier := n.Parent().First(); earlier != n; earlier = earlier.Next() {
			if bytes.Equal(earlier.Name(), n.Name()) {
				number++
			}
		}
		step := Shorten(n.Name())
		if number > 1 {
			step += "[" + strconv.Itoa(number) + "]"
		}
		steps = append(steps, step)
	}
	slices.Reverse(steps)
	return Path(strings.Join(steps, "/"))
}

// Steps yields each element's name, and its number among those of that name.
func (p Path) Steps(yield func(name string, number int) bool) {
	for step := range strings.SplitSeq(string(p), "/") {
		name, digits, _ := strings.Cut(strings.TrimSuffix(step, "]"), "[")
		number, _ := strconv.Atoi(digits)
		if step == "" || !yield(name, max(number, 1)) {
			return
		}
	}
}

// Shorten returns as much of a text as a message quotes.
func Shorten(text []byte) string {
	const most = 64
	if len(text) > most {
		return strings.ToValidUTF8(string(text[:most]), "") + "…"
	}
	return string(text)
}

// Quote returns the start of a text in quotes, or "nothing".
func Quote(text []byte) string {
	if len(text) == 0 {
		return "nothing"
	}
	return strconv.Quote(Shorten(text))
}
