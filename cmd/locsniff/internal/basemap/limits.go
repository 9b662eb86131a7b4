package basemap

import (
	"fmt"
	"io"
)

// The limits on a map file. Real extracts stay well within them; they stop a small file from taking all memory or time.
const (
	// A file may unpack to freeUnpacked bytes, and maxRatio times its own size more.
	freeUnpacked = 32 << 20
	maxRatio     = 100
	// maxElementSize is the most bytes of one XML element or GeoJSON feature.
	maxElementSize = 8 << 20
	// maxDepth is how deep XML elements or geometry collections may be nested.
	maxDepth = 16
	// maxListLength is the most nodes, members or tags of one PBF element, and the most texts of one block.
	maxListLength = 1 << 19
	// maxKept is the most points that are held of the area around the tracks. A way or a place counts as shapeCost more.
	maxKept   = 6_000_000
	shapeCost = 8
)

var (
	errUnpacked    = fmt.Errorf("it unpacks to more than the limit of %d MiB plus %d times its size", freeUnpacked>>20, maxRatio)
	errElementSize = fmt.Errorf("one element is over the limit of %d MiB", maxElementSize>>20)
	errDepth       = fmt.Errorf("it is nested deeper than the limit of %d levels", maxDepth)
	errListLength  = fmt.Errorf("one list is over the limit of %d entries", maxListLength)
	errKept        = fmt.Errorf("it has more than the limit of %d million points around the tracks", maxKept/1_000_000)
)

// content is the unpacked bytes of a map file, which fails where a limit is passed.
type content struct {
	io.Reader
	// unpacked counts up to most. element counts the bytes since endElement.
	unpacked, most, element int64
}

func (c *content) Read(p []byte) (int, error) {
	switch {
	case c.unpacked > c.most:
		return 0, errUnpacked
	case c.element > maxElementSize:
		return 0, errElementSize
	}
	n, err := c.Reader.Read(p)
	c.unpacked += int64(n)
	c.element += int64(n)
	return n, err
}

// endElement says that the parser holds nothing of what it has read so far.
func (c *content) endElement() { c.element = 0 }
