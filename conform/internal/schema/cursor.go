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
	}
	return c.order == inSequence && i > c.index && c.maySkipTo(i)
}

func (c *cursor) maySkipTo(end int) bool {
	count := c.count
	for i := c.index; i < end; i++ {
		if count < c.children[i].least {
			return false
		}
		count = 0
	}
	return true
}

func (c *cursor) mayEnd() bool { return c.maySkipTo(len(c.children)) }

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

// expected lists what may come next.
func (c *cursor) expected() string {
	var names []string
	for i, child := range c.children {
		if c.allows(i) && child.name != foreign {
			names = append(names, child.name)
		}
	}
	switch {
	case c.count > 0 && c.count < c.children[c.index].least:
		return fmt.Sprintf("%d or more of %s", c.children[c.index].least, c.children[c.index].name)
	case len(names) == 0:
		return "no further element"
	}
	return alternatives(names)
}

// found describes a child that take has refused.
func (c *cursor) found(name string, i int, s space) string {
	switch {
	case s == none:
		return name + " in no namespace"
	case s == another:
		return name + " of another namespace"
	case i == c.index:
		return fmt.Sprintf("more than %d of %s", c.children[i].most, name)
	case i >= 0 && c.count > 0 && (i < c.index || c.order == oneOf):
		return name + " after " + c.children[c.index].name
	}
	return name
}
