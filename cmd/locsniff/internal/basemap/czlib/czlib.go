// Package czlib stands in for github.com/datadog/czlib, through a replace line in the top go.mod.
//
// paulmach/osm unpacks .osm.pbf files with that module whenever cgo is on, as it is in a plain "go build".
// The original needs zlib's headers and pkg-config. This needs neither, and is what a build without cgo uses anyway.
package czlib

import (
	"compress/zlib"
	"io"
)

// NewReader is all that paulmach/osm calls.
func NewReader(r io.Reader) (io.ReadCloser, error) { return zlib.NewReader(r) }
