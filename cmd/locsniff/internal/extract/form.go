package extract

import (
	"context"
	"io"

	"locsniff/dissect"
)

// Form is the way in which the chosen messages are written.
type Form uint8

// The forms.
const (
	Overwritten Form = iota // the original packets, with everything overwritten that is not known to be the user's
	Unaltered               // the original packets as they were captured
	Decrypted               // plain packets, rebuilt from what is known to be the user's
)

// about is the comment of the file.
func (f Form) about() string {
	return [...]string{
		Overwritten: "The packets behind the chosen users' messages, extracted by locsniff. Other users' data and all credentials are overwritten.",
		Unaltered:   "The packets behind the chosen users' messages, extracted by locsniff as they were captured. They may hold other users' data and credentials.",
		Decrypted: "Rebuilt by locsniff from the chosen users' messages. These are not the original packets: tunnels, TLS, ESP and MC encryption " +
			"are removed, key uploads and signatures are left out, and other users' data and all credentials are overwritten.",
	}[f]
}

// Result says what was written.
type Result struct {
	Packets, Messages int
	// Overwritten counts the original packets that were changed.
	Overwritten int
	// Others are the users whose data is in an unaltered extract, and Named those who are only named.
	Others, Named []dissect.Identity
	// Unaccounted counts the packets of an unaltered extract that hold more than the messages that were read in them.
	Unaccounted int
	// Credentials lists the kinds of credential that were overwritten or, in an unaltered extract, were not.
	Credentials []string
	// Locked counts the messages that stay encrypted in a decrypted extract.
	Locked int
	// EarlierTLS says that packets from before the span were needed to read later ones.
	EarlierTLS bool
}

// Draft is an extract that is complete but for its first block, which has the manifest.
type Draft struct {
	Result
	selection   *Selection
	application string
	blocks      *io.SectionReader
}

// Scratch is a private file that holds a Draft.
type Scratch interface {
	io.Writer
	io.ReaderAt
}

// Draft writes the packets of the selection to an empty file. Its error may be a *SealedError.
func (s *Selection) Draft(ctx context.Context, scratch Scratch, application string) (*Draft, error) {
	write, w := s.writeOriginal, newWriter(scratch)
	if s.request.Form == Decrypted {
		write = s.writeDecrypted
	}
	result, err := write(ctx, w)
	if err != nil {
		return nil, err
	}
	result.Packets = w.packets
	size, err := w.close()
	return &Draft{*result, s, application, io.NewSectionReader(scratch, 0, size)}, err
}

// WriteTo writes the extract as a pcapng file.
func (d *Draft) WriteTo(out io.Writer) (int64, error) { return io.Copy(out, d.open()) }

// open returns the whole file, which can be read any number of times.
func (d *Draft) open() *io.SectionReader {
	comments := append([]string{d.selection.request.Form.about()}, d.selection.manifest.Comments()...)
	header := sectionHeader(d.application, comments)
	return io.NewSectionReader(prefixed{header, d.blocks}, 0, int64(len(header))+d.blocks.Size())
}

// prefixed is some bytes followed by a file.
type prefixed struct {
	start []byte
	rest  io.ReaderAt
}

func (p prefixed) ReadAt(b []byte, offset int64) (int, error) {
	size := int64(len(p.start))
	n := copy(b, p.start[min(offset, size):])
	if n == len(b) {
		return n, nil
	}
	more, err := p.rest.ReadAt(b[n:], offset+int64(n)-size)
	return n + more, err
}
