package schema

import (
	"math"
	"slices"
)

// content is what an element may hold: a value, children, or with neither of those nothing at all.
type content struct {
	value    *value
	children []child
	order    order

	attributes []attribute
	// anyAttribute allows attributes that are not listed.
	anyAttribute bool
	// bare is the value that may be encrypted without its wrapper element, which TS 36.579-1 5.5.3.4.1 leaves open.
	bare *value
	// sealable marks an element that stacks encrypt, though the schema has no encrypted form for it.
	sealable bool
}

type order uint8

const (
	inSequence order = iota
	oneOf            // one kind of child, or none
	anyOrder
)

type child struct {
	name        string
	content     *content
	least, most int
}

// foreign stands, as a child's name, for any element of another namespace.
const foreign = "an element of another namespace"

const unbounded = math.MaxInt

type attribute struct {
	name     string
	value    *value
	required bool
}

func required(name string, c *content) child { return child{name, c, 1, 1} }
func optional(name string, c *content) child { return child{name, c, 0, 1} }
func repeated(name string, c *content) child { return child{name, c, 0, unbounded} }

var (
	empty = &content{}
	// anything is the content of anyExt and of unknown elements. The schema's own extensions are checked wherever they are in it.
	anything = &content{}
	anyExt   = optional("anyExt", anything)
)

func text(v *value) *content { return &content{value: v} }

// extensible is a sequence with the ending that nearly all have: elements of other namespaces, anyExt, and any attribute.
func extensible(children ...child) *content {
	return &content{children: append(children, repeated(foreign, nil), anyExt), anyAttribute: true}
}

// protectable holds one value in a wrapper element, or its encrypted form.
func protectable(bare *value, wrappers ...child) *content {
	return &content{
		children: slices.Concat(wrappers, []child{optional(foreign, nil), anyExt}), order: oneOf, bare: bare,
		attributes: []attribute{{name: "type", value: enumeration("Normal", "Encrypted")}}, anyAttribute: true,
	}
}

// with returns a copy that has further attributes.
func (c *content) with(attributes ...attribute) *content {
	extended := *c
	extended.attributes = slices.Concat(c.attributes, attributes)
	return &extended
}

// trigger returns a copy that needs a TriggerId.
func trigger(c *content) *content { return c.with(attribute{"TriggerId", anyText, true}) }
