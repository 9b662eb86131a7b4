package source

import (
	"fmt"
	"io"
)

// The limits on an archive, with all the archives inside it.
const (
	MaxMembers = 10_000
	MaxNesting = 3
	// An archive may expand to minExpansion, and maxRatio times its own size more.
	minExpansion = 256 << 20
	maxRatio     = 200
	// maxPiped bounds an archive on a pipe, which has no size to go by.
	maxPiped = 256 << 20
)

// LimitError says which limit on archives was reached.
type LimitError string

func (e LimitError) Error() string { return string(e) }

// Hint implements hint.Error.
func (LimitError) Hint() string { return "if you trust the archive, unpack it and pass the folder" }

// Quota is what an archive may still take. Listing its members and reading them may each expand it in full.
type Quota struct {
	members          int
	Listing, Reading Allowance
}

func newQuota(size int64) *Quota {
	limit := minExpansion + maxRatio*size
	return &Quota{members: MaxMembers, Listing: Allowance{limit, limit}, Reading: Allowance{limit, limit}}
}

// Allowance is a number of bytes that may be unpacked.
type Allowance struct {
	limit int64
	Left  int64
}

// Charge returns a reader that fails with a LimitError once the allowance is used up.
func (a *Allowance) Charge(r io.Reader) io.Reader { return charged{r, a} }

type charged struct {
	io.Reader
	allowance *Allowance
}

func (c charged) Read(b []byte) (int, error) {
	if c.allowance.Left < 0 {
		return 0, LimitError(fmt.Sprintf("the archive expands to over the limit of %d MiB", c.allowance.limit>>20))
	}
	n, err := c.Reader.Read(b)
	c.allowance.Left -= int64(n)
	return n, err
}
