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
	"locsniff/dissect"
	"locsniff/internal/hint"
	"locsniff/internal/pipeline"
	"locsniff/internal/tree"
)

func (a *app) showCommand() *cobra.Command {
	var frame string
	c := &cobra.Command{
		Use:   "show [flags] CAPTURE... --frame N",
		Short: "One message as a decoded, decrypted tree",
		Long: `Prints the message that a frame completes: how it was carried, its headers, and each field of each body
with its raw value beside its meaning. Keys and access tokens are never shown.`,
		Example: `  locsniff show --keys keys.csv drive.pcapng --frame 88
  locsniff show -k keys.csv ring-buffer/ --frame ring.pcap9:120`,
		RunE: func(_ *cobra.Command, args []string) error {
			wanted, err := parseFrame(frame)
			if err != nil {
				return err
			}
			return a.runJob(args, nil, func(j *job) error { return show(j, wanted) })
		},
	}
	a.flags.addKeys(c)
	a.flags.addOutput(c, nil)
	a.flags.addZone(c)
	c.Flags().StringVar(&frame, "frame", "", "the frame number `N`, as in Wireshark; FILE:N among several files")
	return c
}

func parseFrame(text string) (capture.Frame, error) {
	colon := strings.LastIndexByte(text, ':')
	number, err := strconv.Atoi(text[colon+1:])
	if err != nil || number < 1 {
		return capture.Frame{}, usagef("--frame needs a frame number, from 1 up; \"locsniff messages\" lists them")
	}
	return capture.Frame{File: text[:max(colon, 0)], Number: number}, nil
}

func show(j *job, wanted capture.Frame) error {
	var (
		found         []capture.Payload
		before, after int
	)
	options := j.options()
	options.OnMessage = func(p *capture.Payload, _ *dissect.Message) {
		switch n := p.Frame.Number; {
		case wanted.File != "" && wanted.File != p.Frame.File && wanted.File != filepath.Base(p.Frame.File):
		case n < wanted.Number:
			before = max(before, n)
		case n == wanted.Number:
			found = append(found, *p)
			found[len(found)-1].Data = slices.Clone(p.Data)
		case after == 0 || n < after:
			after = n
		}
	}
	// The whole capture is read, since the key may be anywhere in it.
	o, err := j.stream(options)
	if err != nil {
		return err
	}
	j.ignoresKeys = true // the tree names the keys that this message lacks
	if len(found) == 0 {
		j.closingRemarks(o)
		return noSuchMessage(o, wanted, before, after)
	}
	decoder := dissect.NewDecoder(j.store.Searcher())
	for i := range found {
		p := &found[i]
		root := &tree.Node{Name: "Frame " + j.style.Frame(p.Frame), Offset: tree.NoOffset}
		root.Add("Time", p.Time.In(j.style.Zone).Format("2006-01-02 15:04:05.000000 MST"), "")
		root.Add("Path", p.Path.String(), "")
		root.Add("Flow", fmt.Sprintf("%s > %s", p.Flow.Src, p.Flow.Dst), p.Flow.Transport.String())
		decoder.Explain(p, new(dissect.Message), root)
		err = errors.Join(err, export.WriteTree(j.out, j.style, root))
	}
	return err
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
