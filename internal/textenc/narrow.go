package textenc

import (
	"bufio"
	"io"

	"golang.org/x/text/transform"
)

// Narrow is for text that is too large to Decode at once. It returns UTF-16 and UTF-32 as UTF-8, and
// anything else as it is, so ASCII reads as ASCII. A byte-order mark stays, as that of UTF-8.
func Narrow(r io.Reader) io.Reader {
	buffered := bufio.NewReader(r)
	head, err := buffered.Peek(buffered.Size())
	var raw io.Reader = buffered
	if err != nil { // Peek has used up the error
		raw = io.MultiReader(io.LimitReader(buffered, int64(len(head))), failing{err})
	}
	if wide := wideEncoding(head); wide != nil {
		return transform.NewReader(raw, wide.NewDecoder())
	}
	return raw
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }
