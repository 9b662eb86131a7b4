//go:build !amd64

package gcm

// Available is false, so nothing calls the functions below.
var Available = false

func expand(*schedule)                                              {}
func applyCounter(*schedule, *[IVSize]byte, uint64, []byte, []byte) {}
func firstAgreeing([]schedule, *block, *block, *block) int          { return 0 }
func hashBlocks(*block, *block, []byte)                             {}
