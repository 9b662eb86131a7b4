package format

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"locsniff/internal/filekind"
	"locsniff/internal/hint"
	"locsniff/internal/secrets"
	"locsniff/internal/siptrace"
	"locsniff/internal/textenc"
)

// ArchiveError says that a stream is an archive, whose members may be captures.
type ArchiveError struct {
	Kind filekind.Kind
	// Content is the whole stream, for a pipe, which can't be opened again.
	Content io.Reader
}

func (*ArchiveError) Error() string { return "it is an archive" }

// sniff tells the format from the first bytes.
func sniff(buf *buffer, options Options) (decoder, error) {
	if magic := buf.peek(filekind.MagicLen); magic != nil {
		if f, ok := pcapVariant(magic); ok {
			f.buf = buf
			return &f, nil
		}
		if binary.BigEndian.Uint32(magic) == blockSection && !isText(buf.peek(12)) {
			return &pcapngFile{buf: buf, sink: options.Metadata}, nil
		}
	} else if errors.Is(buf.err, io.ErrUnexpectedEOF) {
		return nil, buf.ended()
	} else if !errors.Is(buf.err, io.EOF) {
		return nil, buf.err
	}
	buf.peek(filekind.HeadLen) // a short file is told by what it has
	head := bytes.Clone(buf.rest()[:min(len(buf.rest()), siptrace.HeadLen)])
	if kind := filekind.Of(head); kind == filekind.Zip || kind == filekind.Tar {
		return nil, &ArchiveError{kind, buf}
	}
	what, advice := describe(head)
	if isText(head) || isUTF16(head) {
		trace, err := openTrace(buf, options)
		switch {
		case err == nil:
			return trace, nil
		case errors.Is(err, errNoTime):
			what, advice = err.Error(), `stamp the log as it is written, as with "PROGRAM | ts '%F %.T'"; "locsniff decode" reads a pasted message`
		case !errors.Is(err, errNoSIP):
			return nil, err
		}
	}
	return nil, hint.With(fmt.Errorf("%w: %s", ErrNotCapture, what), advice)
}

// isUTF16 goes by the byte-order mark, and leaves out a capture that PowerShell has turned into text.
func isUTF16(head []byte) bool {
	text, _ := textenc.Decode(head, textenc.Binary)
	return (bytes.HasPrefix(head, []byte("\xff\xfe")) || bytes.HasPrefix(head, []byte("\xfe\xff"))) && isText(text)
}

// describe says what a file that is no capture looks like, and what to do with it.
func describe(head []byte) (what, hint string) {
	const unpack, convert = "unpack it, and pass the files or their folder", "convert it: editcap -F pcapng IN OUT"
	starts := func(prefixes ...string) bool {
		return slices.ContainsFunc(prefixes, func(p string) bool { return bytes.HasPrefix(head, []byte(p)) })
	}
	switch {
	case len(head) == 0:
		return "it is empty", "check that the capturing tool started, and that it wrote here"
	case filekind.Of(head) == filekind.OtherArchive:
		return "it looks like a 7z or RAR archive", unpack
	case filekind.Of(head) == filekind.Compressed:
		return "it is compressed twice", "decompress it once"
	case starts("snoop\x00", "GMBU", "XCP\x00", "\x7fver"):
		return "it is in another analyser's format", convert
	case starts("\xff\xfe", "\xfe\xff"):
		return "it looks like UTF-16 text", "PowerShell's > and | turn a capture into text; use the capturing tool's -w, or cmd.exe"
	case isKeyFile(head):
		return "it looks like a key file", "pass it with --keys"
	case isText(head):
		return errNoSIP.Error(), "write captures with tcpdump -w FILE; a log must show whole SIP messages, as ngrep does with -W byline"
	}
	return "it has no pcap or pcapng header", "if Wireshark opens it, " + convert
}

func isKeyFile(head []byte) bool {
	heading, _, _ := strings.Cut(strings.ToLower(string(head)), "\n")
	table := strings.Contains(heading, "id") && strings.Contains(heading, "key") && isText(head)
	return table || secrets.IsKeyLog(head) || secrets.IsESPSA(head) || bytes.Contains(head, []byte("KmsResponse"))
}

func isText(head []byte) bool {
	return len(head) > 0 && !slices.ContainsFunc(head[:min(len(head), 512)], func(c byte) bool { return c < '\t' || c == 0x1a })
}
