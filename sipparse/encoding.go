package sipparse

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"mime/quotedprintable"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"
)

var errTooLarge = errors.New("it expands to over 1 MiB")

// bodyDecoder undoes the encodings of one message's bodies.
type bodyDecoder struct {
	// expanded counts all bodies together, so that many small bombs cost no more than one.
	expanded int
	gzip     gzip.Reader
}

func (d *bodyDecoder) reset() { d.expanded = 0 }

func (d *bodyDecoder) decode(body, transfer, content []byte) ([]byte, error) {
	if transfer == nil && content == nil || len(body) == 0 {
		return body, nil
	}
	body, err := undoTransfer(body, transfer)
	// RFC 3261 20.12: codings are listed in the order in which they were applied.
	codings := appendList(nil, content)
	for i := len(codings) - 1; i >= 0 && err == nil; i-- {
		body, err = d.inflate(body, codings[i])
	}
	if err != nil {
		return nil, err
	}
	return body, nil
}

func undoTransfer(body, encoding []byte) ([]byte, error) {
	switch {
	case equalFold(encoding, "base64"):
		packed := bytes.TrimRight(bytes.Join(bytes.Fields(body), nil), "=")
		return base64.RawStdEncoding.AppendDecode(nil, packed)
	case equalFold(encoding, "quoted-printable"):
		return io.ReadAll(quotedprintable.NewReader(bytes.NewReader(body)))
	}
	return body, nil // binary, 8bit and 7bit change nothing
}

func (d *bodyDecoder) inflate(body, coding []byte) ([]byte, error) {
	var r io.Reader
	switch {
	case len(coding) == 0 || equalFold(coding, "identity") || equalFold(coding, "utf-8"):
		return body, nil
	case equalFold(coding, "gzip") || equalFold(coding, "x-gzip"):
		if err := d.gzip.Reset(bytes.NewReader(body)); err != nil {
			return nil, err
		}
		d.gzip.Multistream(false)
		r = &d.gzip
	case equalFold(coding, "deflate"):
		// The name means zlib (RFC 9110 8.4.1.2), but many senders leave out its header.
		var err error
		if r, err = zlib.NewReader(bytes.NewReader(body)); err != nil {
			r = flate.NewReader(bytes.NewReader(body))
		}
	default:
		return nil, fmt.Errorf("unknown Content-Encoding %.40q", coding)
	}
	plain, err := io.ReadAll(io.LimitReader(r, int64(maxMessage-d.expanded)+1))
	if d.expanded += len(plain); d.expanded > maxMessage {
		return nil, errTooLarge
	}
	return plain, err
}
