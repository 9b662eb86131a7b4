package dissect

import (
	"strconv"
	"testing"
)

func TestCacheForgetsButIsNeverWrong(t *testing.T) {
	const size, texts = 4, 100
	var c cache[int]
	if _, known := c.get(nil); known {
		t.Error("an empty cache knows the empty text")
	}
	for n := range texts {
		c.put([]byte(strconv.Itoa(n)), n, size)
		kept := 0
		for m := range texts {
			value, known := c.get([]byte(strconv.Itoa(m)))
			if known && (value != m || m > n) || !known && (m == n || m == n-1) {
				t.Fatalf("after %d texts, number %d gives %d, %v", n+1, m, value, known)
			}
			if known {
				kept++
			}
		}
		if kept > 2*size {
			t.Fatalf("%d pairs hold %d texts", size, kept)
		}
	}
}
