package locsniff

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"time"

	"golang.org/x/text/encoding"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/drive"
	"locsniff/internal/pipeline"
	"locsniff/internal/textenc"
	"locsniff/keys"
)

// Options says what to analyse, and how. Only a capture is needed.
type Options struct {
	// Captures lists capture files and folders of them. They are merged by time.
	Captures []string
	// Keys lists key files and folders of them. Each file's kind is told by its content.
	Keys []string
	// CaptureInputs and KeyInputs are more of each, which may come from readers.
	CaptureInputs, KeyInputs []Input

	// Configuration applies to every handset for which the capture has no full one, as is usual in mid-shift.
	// It is a location-info body, one SIP message, or an earlier capture, which gives each user their own, and their MC ID.
	Configuration Input
	// MoreConfigurations are applied after it, as for other services or other users.
	MoreConfigurations []Input
	// SplitText finds the messages in a configuration that is text, such as a log. With nil, the text is one message or body.
	SplitText func(text []byte) [][]byte
	// Pairing returns the MC ID that your roster gives a SIP identity, or "". It names the users of a capture that
	// starts in mid-shift, unless the capture shows otherwise.
	Pairing func(sipIdentity dissect.Identity) dissect.Identity
	// GPS lists logs of where users really were; see [drive.Open]. They give [Result.Drives], and let the audit
	// find overdue triggers. The captures are then read twice, so they can't be pipes, and [Stream] can't be used.
	GPS []drive.UserLog

	// Encoding is that of the text files: key stores and a configuration. With nil each may be UTF-8,
	// UTF-16 or Windows-1252. A byte-order mark always wins. A GPS log's is in [drive.Options].
	Encoding encoding.Encoding

	// Tolerance is how early or late a report may be. Nil means [audit.DefaultTolerance], so that zero can be asked for.
	Tolerance *time.Duration
	// RequestTimeout is how long a location request may go unanswered. Zero means [audit.DefaultRequestTimeout].
	RequestTimeout time.Duration

	// Conformance checks each client and server against the specifications, and gives [Result.Sheets].
	Conformance bool

	// Live tells [Stream] that a pipe or reader brings packets as they are captured. Time then passes
	// while none comes, so that a silence is found while it lasts and not only when it ends.
	Live bool
	// Zone is that of the times in a SIP text trace that name none. Nil means UTC.
	Zone *time.Location
	// Memory is about what a pass may take, beside the results that it gathers. With 0, each stage has its default limits.
	Memory Memory
}

// Input is the file or folder at Name or, where Reader is set, what that holds. Name then only stands in frames and messages.
//
// A reader is never closed. A capture's is read from its start if it is an [io.ReaderAt] and an [io.Seeker], as
// [os.File] and [bytes.Reader] are. Any other is read once, so a key that it brings late opens nothing before it.
type Input struct {
	Name   string
	Reader io.Reader
}

func (o Options) check() error {
	isEmpty := func(in Input) bool { return in.Name == "" && in.Reader == nil }
	switch {
	case o.Tolerance != nil && *o.Tolerance < 0, o.RequestTimeout < 0:
		return errors.New("the tolerance and the request timeout can't be negative")
	case slices.ContainsFunc(o.GPS, func(l drive.UserLog) bool { return l.Log == nil }):
		return errors.New("an entry of GPS has no log")
	case slices.ContainsFunc(slices.Concat(o.CaptureInputs, o.KeyInputs, o.MoreConfigurations), isEmpty):
		return errors.New("an input has neither a name nor a reader")
	}
	return nil
}

// given reads the configurations. The store opens what is encrypted in them.
func (o Options) given(ctx context.Context, store *keys.Store) (pipeline.Given, error) {
	split := o.SplitText
	if split == nil {
		split = o.oneMessage
	}
	var all pipeline.Given
	for _, in := range append([]Input{o.Configuration}, o.MoreConfigurations...) {
		var given pipeline.Given
		var err error
		switch {
		case in.Reader != nil:
			given, err = pipeline.ReadGiven(ctx, capture.Reader{Name: cmp.Or(in.Name, "the reader"), Reader: in.Reader}, store, split)
		case in.Name != "":
			given, err = pipeline.LoadGiven(ctx, in.Name, store, split)
		}
		if err != nil {
			return all, err
		}
		all.Add(given)
	}
	return all, nil
}

// oneMessage takes all of a text for one message, which may have a binary part.
func (o Options) oneMessage(raw []byte) [][]byte {
	text, _ := textenc.Decode(raw, cmp.Or(o.Encoding, textenc.Binary))
	return [][]byte{text}
}

func (o Options) keySources() []keys.Source {
	var sources []keys.Source
	for _, path := range o.Keys {
		sources = append(sources, keys.Source{Name: path, Encoding: o.Encoding})
	}
	for _, in := range o.KeyInputs {
		sources = append(sources, keys.Source{Name: cmp.Or(in.Name, "keys"), Reader: in.Reader, Encoding: o.Encoding})
	}
	return sources
}

func (o Options) captures() capture.Options {
	source := capture.Options{Paths: slices.Clone(o.Captures), Follow: o.Live, Zone: o.Zone}
	for _, in := range o.CaptureInputs {
		if in.Reader == nil {
			source.Paths = append(source.Paths, in.Name)
		} else {
			source.Readers = append(source.Readers, capture.Reader{Name: cmp.Or(in.Name, "capture"), Reader: in.Reader})
		}
	}
	return source
}
