package main

import (
	"errors"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"locsniff/cmd/locsniff/internal/export"
	"locsniff/cmd/locsniff/internal/paste"
	"locsniff/dissect"
	"locsniff/internal/hint"
	"locsniff/internal/tree"
	"locsniff/keys"
)

func (a *app) decodeCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "decode [flags] [FILE]",
		Short: "The same tree for a SIP message, XML body or hex pasted from a log",
		Long: `Reads a file, or standard input, that holds SIP messages, an XML body, or an MCData, MIKEY or floor-control
message as hex or base64. Line ends, indentation, encoding and a wrong Content-Length don't matter.`,
		Example: `  locsniff decode --keys keys.csv pasted.txt
  echo 03 01 78 0007 05 457c25 01ac34 | locsniff decode`,
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) > 1 {
				return usagef("decode takes one file")
			}
			return a.runWithInputs(append(args, "-")[:1], nil, decode)
		},
	}
	a.flags.addKeys(c)
	a.flags.addOutput(c, nil)
	return c
}

func decode(j *job) error {
	raw, err := readPasted(j)
	if err != nil {
		return err
	}
	decoder := dissect.NewDecoder(j.store.Searcher())
	messages := paste.Messages(raw)
	var m dissect.Message
	for _, data := range messages { // any of them may name the user or carry the key for another
		decoder.ExplainPasted(data, &m, &tree.Node{})
		for _, id := range m.NewIdentities {
			j.store.AddIdentity(keys.User(id))
		}
		for _, upload := range m.MIKEY {
			_ = j.store.AddMIKEY(upload, "the pasted text", &m.Parties) // the tree shows what is wrong with it
		}
	}
	for _, data := range messages {
		root := &tree.Node{Name: "Pasted message", Offset: tree.NoOffset}
		if !decoder.ExplainPasted(data, &m, root) {
			return hint.Withf(errors.New("the input is not a SIP message, an XML body, or an MCData, MIKEY or floor-control message"),
				"paste one whole message, with an even number of digits if it is hex; for a capture file use \"locsniff show\"")
		}
		if err := export.WriteTree(j.out, j.style, root); err != nil {
			return err
		}
	}
	return nil
}

func readPasted(j *job) ([]byte, error) {
	const limit = 8 << 20 // a hex dump of the largest message fits
	input := os.Stdin
	if path := j.captures[0]; path != "-" {
		var err error
		if input, err = os.Open(path); err != nil {
			return nil, err
		}
		defer input.Close()
	} else if isTerminal(input) {
		j.sayf("paste the message, then press Ctrl-D (on Windows, Ctrl-Z and Enter)")
	}
	raw, err := io.ReadAll(io.LimitReader(input, limit+1))
	switch {
	case err != nil:
		return nil, err
	case len(raw) > limit:
		return nil, errors.New("the input is over the limit of 8 MiB")
	case len(strings.TrimSpace(string(raw))) == 0:
		return nil, errors.New("the input is empty")
	case isCapture(raw):
		return nil, hint.Withf(errors.New("the input is a capture file, not a pasted message"), "use \"locsniff show CAPTURE --frame N\"")
	}
	return raw, nil
}

func isCapture(raw []byte) bool {
	magics := []string{"\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4", "\x4d\x3c\xb2\xa1", "\xa1\xb2\x3c\x4d", "\n\r\r\n"}
	return len(raw) >= 24 && slices.Contains(magics, string(raw[:4])) && slices.Contains(raw[:24], 0)
}
