// Generate writes the sample capture and its key store. Run it from the top of the repository:
//
//	go run ./samples/generate
package main

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"path/filepath"

	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/scenario"
)

func main() {
	dir := flag.String("dir", "samples", "the `folder` to write drive-test.pcapng and keys.csv in")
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
	var capture, keys bytes.Buffer
	truth, _, err := scenario.DriveTest(&capture)
	if err != nil {
		return err
	}
	if err := mc.WriteKeys(&keys, truth.Keys); err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(dir, "drive-test.pcapng"), capture.Bytes(), 0o644); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, "keys.csv"), keys.Bytes(), 0o644)
}
