package main

import (
	"errors"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"locsniff/cmd/locsniff/internal/export"
	"locsniff/cmd/locsniff/internal/paste"
	"locsniff/conform"
	"locsniff/dissect"
	"locsniff/internal/filekind"
	"locsniff/internal/hint"
	"locsniff/internal/pipeline"
	"locsniff/internal/tree"
)

func (a *app) decodeCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "decode [flags] [FILE]",
		Short: "The same tree for a SIP message, XML body or hex pasted from a log",
		Long: `Reads a file, or standard input, that holds SIP messages, an XML body, or an MCData, MIKEY or floor-control
message as hex or base64. Line ends, indentation and a wrong Content-Length don't matter. Unicode, and an
encoding that the text declares, are recognised; for another code page, give --encoding.`,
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
	a.flags.directory.addTables(c)
	return c
}

func decode(j *job) error {
	encoding := j.flags.encoding.Encoding
	raw, err := readPasted(j)
	if err != nil {
		return err
	}
	j.warnIfNotNamedAsText()
	messages, guessed := paste.Read(raw, encoding)
	if encoding != nil && !paste.Fits(raw, encoding) {
		j.sayf("the text doesn't look like the encoding that --encoding names, so its letters may be wrong")
	}
	if guessed {
		j.report(hint.With(errors.New("the text is not UTF-8, and was read as Windows-1252, which is a guess"),
			"if its letters look wrong, name its encoding, as in --encoding windows-1251"))
	}
	decoder := pipeline.PastedDecoder(messages, j.store)
	inspector := conform.NewInspector(decoder)
	var m dissect.Message
	for _, data := range messages {
		root := &tree.Node{Name: "Pasted message", Offset: tree.NoOffset}
		if !decoder.ExplainPasted(data, &m, root) {
			return hint.Withf(errors.New("the input is not a SIP message, an XML body, or an MCData, MIKEY or floor-control message"),
				"paste one whole message, with an even number of digits if it is hex; for a capture file use \"locsniff show\"")
		}
		inspector.Mark(&m, root)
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
	case filekind.Of(raw) == filekind.Capture:
		return nil, hint.Withf(errors.New("the input is a capture file, not a pasted message"), "use \"locsniff show CAPTURE --frame N\"")
	}
	return raw, nil
}
