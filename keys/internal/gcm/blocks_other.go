//go:build !amd64

package gcm

// Available is false, so nothing calls the functions below.
const Available = false

func expand(*schedule)                                              {}
func applyCounter(*schedule, *[IVSize]byte, uint64, []byte, []byte) {}
func hashBlocks(*block, *block, []byte)                             {}
