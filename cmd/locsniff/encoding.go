package main

import (
	"github.com/spf13/cobra"

	"locsniff/internal/textenc"
	"locsniff/keys"
)

// encodingFlag is --encoding. Its Encoding is nil unless the flag was given.
type encodingFlag struct {
	name string
	textenc.Encoding
}

func (e *encodingFlag) add(c *cobra.Command) {
	c.Flags().Var(e, "encoding", "read text files in the encoding `NAME`, such as windows-1251 (default UTF-8, UTF-16 or Windows-1252)")
}

func (e *encodingFlag) String() string { return e.name }
func (e *encodingFlag) Type() string   { return "encoding" }

func (e *encodingFlag) Set(name string) (err error) {
	e.name = name
	e.Encoding, err = textenc.Named(name)
	return err
}

// keySources returns key files, to be read in this encoding.
func (e *encodingFlag) keySources(paths []string) []keys.Source {
	sources := make([]keys.Source, len(paths))
	for i, path := range paths {
		sources[i] = keys.Source{Name: path, Encoding: e.Encoding}
	}
	return sources
}
