package gcm

import (
	"crypto/fips140"

	"golang.org/x/sys/cpu"
)

// Available says that the processor has the instructions, and that Go was not told to keep to its certified ciphers.
var Available = cpu.X86.HasAES && cpu.X86.HasPCLMULQDQ && cpu.X86.HasAVX && !fips140.Enabled()

// expand fills in the round keys after the first.
//
//go:noescape
func expand(rounds *schedule)

// applyCounter is GCTR (SP 800-38D 6.5) on whole blocks, from that count on. Dst is as long as src, and may be the same.
//
//go:noescape
func applyCounter(rounds *schedule, iv *[IVSize]byte, count uint64, dst, src []byte)

// firstAgreeing is firstAgreeingGo.
//
//go:noescape
func firstAgreeing(keys []schedule, counter, want, bits *block) int

// hashBlocks adds whole blocks to a GHASH (SP 800-38D 6.4).
//
//go:noescape
func hashBlocks(hashKey, sum *block, data []byte)
