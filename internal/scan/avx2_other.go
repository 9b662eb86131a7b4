//go:build !amd64

package scan

// The routines below are never called.
const hasAVX2 = false

func findHeadersAVX2([]Header, []byte, int) int          { return 0 }
func fitsAVX2(*Template, []byte) bool                    { return false }
func decodeBase64AVX2([]byte, []byte, *base64Tables) int { return 0 }
