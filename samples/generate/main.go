// Generate writes the sample files. Run it from the top of the repository:
//
//	go run ./samples/generate
package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"

	"locsniff/samples/internal/scenario"
)

func main() {
	dir := flag.String("dir", "samples", "the `folder` to write them in")
	flag.Parse()
	if flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	if err := generate(*dir); err != nil {
		fmt.Fprintf(os.Stderr, "generate: %v\nhint: run it from the top of the repository, or name a folder with -dir\n", err)
		os.Exit(1)
	}
}

func generate(dir string) error {
	files, err := scenario.Samples()
	if err != nil {
		return err
	}
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o644); err != nil {
			return err
		}
	}
	return nil
}
