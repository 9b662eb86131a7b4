package scan

import "golang.org/x/sys/cpu"

var hasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasBMI1

//go:noescape
func findHeadersAVX2(found []Header, text []byte, from int) (count int)

// fitsAVX2 reads up to a block past both texts, and ignores what it finds there.
//
//go:noescape
func fitsAVX2(t *Template, text []byte) bool

// decodeBase64AVX2 returns how many leading characters are digits, and decodes at least those.
//
//go:noescape
func decodeBase64AVX2(out, text []byte, t *base64Tables) (digits int)
