// Package words writes the numbers in the audit's sentences.
package words

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"locsniff/dissect"
)

// Seconds gives "12.5 s".
func Seconds(d time.Duration) string {
	return strconv.FormatFloat(math.Round(d.Seconds()*10)/10, 'f', -1, 64) + " s"
}

// Metres gives "412 m", with no sign.
func Metres(m dissect.Metres) string {
	return strconv.FormatFloat(math.Abs(float64(m)), 'f', 0, 64) + " m"
}

// Count gives "1 report" or "3 reports".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// Times gives "once" or "3 times".
func Times(n int) string {
	if n == 1 {
		return "once"
	}
	return Count(n, "time")
}

// Share gives "4 of 5" or "all 5".
func Share(n, of int) string {
	if n == of {
		return "all " + strconv.Itoa(of)
	}
	return fmt.Sprintf("%d of %d", n, of)
}

// Quote leaves text from the capture as it is, because each output escapes it in its own way.
func Quote[T ~string](text T) string { return `"` + string(text) + `"` }
