//go:build manpages

package main

import (
	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"
)

// addManCommand lets the release build write the man pages, without their renderer being in the product.
func addManCommand(root *cobra.Command) {
	root.AddCommand(&cobra.Command{
		Use:    "manpages FOLDER",
		Hidden: true,
		Args:   cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			return doc.GenManTree(root, &doc.GenManHeader{Section: "1", Source: "locsniff", Manual: "locsniff manual"}, args[0])
		},
	})
}
