package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/conform"
	"locsniff/dissect"
	"locsniff/internal/hint"
	"locsniff/internal/pipeline"
	"locsniff/internal/tree"
)

func (a *app) showCommand() *cobra.Command {
	var frames []string
	c := &cobra.Command{
		Use:   "show [flags] CAPTURE... --frame N",
		Short: "A message as a decoded, decrypted tree",
		Long: `Prints the message that a frame completes: how it was carried, its headers, and each field of each body
with its raw value beside its meaning. FAIL and ADVICE mark where it breaks a rule of "locsniff conform".
Keys and access tokens are never shown.`,
		Example: `  locsniff show --keys keys.csv drive.pcapng --frame 88,94
  locsniff show -k keys.csv ring-buffer/ --frame ring.pcap9:120`,
		RunE: func(_ *cobra.Command, args []string) error {
			wanted, err := parseFrames(frames)
			if err != nil {
				return err
			}
			return a.runJob(args, nil, func(j *job) error { return show(j, wanted) })
		},
	}
	a.flags.addKeys(c)
	a.flags.addOutput(c, nil)
	a.flags.directory.addTables(c)
	a.flags.addZone(c)
	c.Flags().StringArrayVar(&frames, "frame", nil, "the frame number `N`, as in Wireshark; FILE:N among several files; a list, or repeatable")
	return c
}

// parseFrames takes lists with commas, and with "|" as the audit's frames column has them.
func parseFrames(lists []string) ([]*wantedFrame, error) {
	var wanted []*wantedFrame
	errUsage := usagef("--frame needs a frame number, from 1 up; \"locsniff messages\" lists them")
	for _, list := range lists {
		frames := readFrames(strings.FieldsFunc(list, func(r rune) bool { return r == ',' || r == '|' }))
		if frames == nil {
			frames = readFrames([]string{list}) // a file's name may have a comma
		}
		if frames == nil {
			return nil, errUsage
		}
		for _, frame := range frames {
			if !slices.ContainsFunc(wanted, func(w *wantedFrame) bool { return w.Frame == frame }) {
				wanted = append(wanted, &wantedFrame{Frame: frame})
			}
		}
	}
	if wanted == nil {
		return nil, errUsage
	}
	return wanted, nil
}

// readFrames returns nil unless every text is N or FILE:N.
func readFrames(texts []string) (frames []capture.Frame) {
	for _, text := range texts {
		text = strings.TrimSpace(text)
		colon := strings.LastIndexByte(text, ':')
		number, err := strconv.Atoi(text[colon+1:])
		if err != nil || number < 1 {
			return nil
		}
		frames = append(frames, capture.Frame{File: text[:max(colon, 0)], Number: number})
	}
	return frames
}

// wantedFrame is a frame to show, with the messages that it completes and the nearest frames that complete one.
type wantedFrame struct {
	capture.Frame
	found         []capture.Payload
	before, after int
}

func (w *wantedFrame) look(p *capture.Payload) {
	switch n := p.Frame.Number; {
	case w.File != "" && w.File != p.Frame.File && w.File != filepath.Base(p.Frame.File):
	case n < w.Number:
		w.before = max(w.before, n)
	case n == w.Number:
		kept := *p
		kept.Data = slices.Clone(p.Data)
		w.found = append(w.found, kept)
	case w.after == 0 || n < w.after:
		w.after = n
	}
}

func show(j *job, wanted []*wantedFrame) error {
	j.warnIfNotNamedAsText()
	options := j.options()
	options.OnMessage = func(p *capture.Payload, _ *dissect.Message) {
		for _, w := range wanted {
			w.look(p)
		}
	}
	// The whole capture is read, since the key may be anywhere in it. The monitor keeps the keys in each file's context.
	j.narrowToFrames(&options.Capture, wanted)
	o, err := j.stream(options)
	if err != nil {
		return err
	}
	j.ignoresKeys = true // the tree names the keys that this message lacks
	decoder := dissect.NewDecoder(j.store.Searcher())
	var missing error
	for _, w := range wanted {
		if len(w.found) == 0 {
			if missing != nil { // the last is the command's error
				j.report(missing)
			}
			missing = noSuchMessage(o, w.Frame, w.before, w.after)
		}
		for i := range w.found {
			err = errors.Join(err, export.WriteTree(j.out, j.style, explainFrame(j.style, decoder, &w.found[i])))
		}
	}
	if missing != nil {
		j.closingRemarks(o)
		return missing
	}
	return err
}

func explainFrame(style export.Style, decoder *dissect.Decoder, p *capture.Payload) *tree.Node {
	root := &tree.Node{Name: "Frame " + style.Frame(p.Frame), Offset: tree.NoOffset}
	root.Add("Time", p.Time.In(style.Zone).Format("2006-01-02 15:04:05.000000 MST"), "")
	root.Add("Path", p.Path.String(), "")
	root.Add("Flow", fmt.Sprintf("%s > %s", p.Flow.Src, p.Flow.Dst), p.Flow.Transport.String())
	var m dissect.Message
	inspector := conform.NewInspector(decoder)
	decoder.Explain(p, &m, root)
	inspector.Mark(&m, root)
	return root
}

func noSuchMessage(o *pipeline.Outcome, wanted capture.Frame, before, after int) error {
	err := fmt.Errorf("frame %d completes no SIP, MSRP or floor-control message", wanted.Number)
	switch {
	case int64(wanted.Number) > o.Capture.Packets:
		return fmt.Errorf("there is no frame %d: the capture has %s", wanted.Number, export.Count(o.Capture.Packets, "packet", "packets"))
	case before > 0 && after > 0:
		return hint.Withf(err, "a message in several packets has the number of its last; the nearest are frames %d and %d", before, after)
	case before+after > 0:
		return hint.Withf(err, "a message in several packets has the number of its last; the nearest is frame %d", before+after)
	case wanted.File != "":
		return hint.Withf(err, "no message was found in a file named %s", wanted.File)
	}
	return hint.Withf(err, "%s", whyNoMessages(o))
}
