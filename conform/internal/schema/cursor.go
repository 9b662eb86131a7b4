package schema

import "fmt"

// indexOf returns the place of an element among the children that the content allows, or -1.
func (c *content) indexOf(name []byte, s space) int {
	for i := range c.children {
		if allowed := c.children[i].name; s == ours && allowed == string(name) || s == another && allowed == foreign {
			return i
		}
	}
	return -1
}

// cursor follows an element's children through its content model.
type cursor struct {
	*content
	// index is the place of the latest child, and count how many have stood there.
	index, count int
}

// allows reports whether the next child may be the one at that place.
func (c *cursor) allows(i int) bool {
	switch {
	case i < 0:
		return false
	case c.order == anyOrder, c.order == oneOf && c.count == 0:
		return true
	case i == c.index:
		return c.count < c.children[i].most
	case c.children[c.index].name == foreign && c.children[c.index].most == unbounded && c.mayFollowForeign(i):
		return true
	}
	return c.order == inSequence && i > c.index && c.missing(i) == ""
}

// mayFollowForeign is where libxml2 allows more than the schema's letter: after elements of another namespace,
// the repeated child just before them, or any choice. A vendor whose validator passes a body isn't failed for it.
func (c *cursor) mayFollowForeign(i int) bool {
	return c.order == oneOf || i == c.index-1 && c.children[i].most == unbounded
}

// take moves on to the child at a place, if that is allowed.
func (c *cursor) take(i int) bool {
	if !c.allows(i) {
		return false
	}
	if i != c.index {
		c.index, c.count = i, 0
	}
	c.count++
	return true
}

// missing names the first required child before a place that has not come, or is empty.
func (c *cursor) missing(end int) string {
	count := c.count
	for i := c.index; i < end; i++ {
		switch child := c.children[i]; {
		case count >= child.least:
		case child.least > 1:
			return fmt.Sprintf("%d or more of %s", child.least, child.name)
		default:
			return child.name
		}
		count = 0
	}
	return ""
}

// refusal says why take has refused a child.
func (c *cursor) refusal(name string, i int, s space) (expected, found string) {
	switch s {
	case none:
		name += " in no namespace"
	case another:
		name += " of another namespace"
	case ours:
	}
	switch {
	case i < 0:
		return c.next(), name
	case i == c.index:
		return fmt.Sprintf("at most %d of %s", c.children[i].most, name), "another"
	case c.order == oneOf:
		return "only " + c.children[c.index].name, name + " too"
	case i < c.index:
		return name + " before " + c.children[c.index].name, "it after"
	}
	return c.missing(i), name
}

// next lists what may come next.
func (c *cursor) next() string {
	var names []string
	for i, child := range c.children {
		if c.allows(i) && child.name != foreign {
			names = append(names, child.name)
		}
	}
	if names == nil {
		return "no further element"
	}
	return alternatives(names)
}
