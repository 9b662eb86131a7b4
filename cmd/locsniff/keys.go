package main

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"locsniff"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/internal/hint"
)

func (a *app) keysCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "keys",
		Short: "List the keys, say which are missing, or export those recovered from a capture",
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return usagef("unknown command %q; keys has list, needed and export", args[0])
			}
			return usagef("keys needs a command: list, needed or export")
		},
	}
	c.AddCommand(a.keysListCommand(), a.keysNeededCommand(), a.keysExportCommand())
	return c
}

// tryKeys reads the captures for what they tell of keys.
func (j *job) tryKeys() error {
	options := j.options()
	options.EveryKey, j.ignoresKeys = true, true
	_, err := j.collect(options, locsniff.Keep{})
	return err
}

func (a *app) keysListCommand() *cobra.Command {
	c := &cobra.Command{
		Use:     "list [flags] [CAPTURE...]",
		Short:   "Each key's type, ID, user and origin; with a capture, how often it worked or failed",
		Example: "  locsniff keys list --keys keys.csv\n  locsniff keys list --keys kms/ drive.pcapng",
		RunE:    func(_ *cobra.Command, args []string) error { return a.runWithInputs(args, rowFormats, listKeys) },
	}
	a.flags.addKeys(c)
	a.flags.addOutput(c, rowFormats)
	a.flags.directory.addTables(c)
	return c
}

func listKeys(j *job) error {
	counted := len(j.captures) > 0
	if counted {
		if err := j.tryKeys(); err != nil {
			return err
		}
	}
	listings := j.store.List()
	if len(listings) == 0 {
		j.sayf("no keys: name a key file or folder with --keys, or set LOCSNIFF_KEYS")
	}
	return export.WriteKeys(j.out, j.style, listings, counted)
}

func (a *app) keysNeededCommand() *cobra.Command {
	c := &cobra.Command{
		Use:     "needed [flags] CAPTURE...",
		Short:   "The missing and wrong keys, as key store rows to fill in",
		Example: "  locsniff keys needed --keys keys.csv drive.pcapng -o more-keys.csv",
		RunE:    func(_ *cobra.Command, args []string) error { return a.runJob(args, rowFormats, listNeeds) },
	}
	a.flags.addKeys(c)
	a.flags.addOutput(c, rowFormats)
	a.flags.directory.addTables(c)
	return c
}

func listNeeds(j *job) error {
	if err := j.tryKeys(); err != nil {
		return err
	}
	needs := j.outcome.Needs
	if len(needs) == 0 {
		j.remarkf("no MC key is missing for the %s found", export.Count(j.outcome.Counts.SIP, "SIP message", "SIP messages"))
	}
	return export.WriteNeeds(j.out, j.style, needs)
}

func (a *app) keysExportCommand() *cobra.Command {
	var path string
	c := &cobra.Command{
		Use:   "export [flags] CAPTURE... -o FILE",
		Short: "Write the keys recovered from a capture's MIKEY messages as a key store",
		Long: `Opens every MIKEY-SAKKE message in the capture with the KMS keys, and writes the session keys to a new
file that only you can read. A later capture that lacks the uploads can then be read with that file.`,
		Example: "  locsniff keys export --keys kms/ morning.pcapng -o session-keys.csv",
		RunE: func(_ *cobra.Command, args []string) error {
			if path == "" || path == "-" {
				return usagef("keys are written only to a new file; name it with -o")
			}
			if _, err := os.Lstat(path); err == nil {
				return alreadyExists(path)
			}
			return a.runJob(args, nil, func(j *job) error { return exportKeys(j, path) })
		},
	}
	a.flags.addKeys(c)
	c.Flags().StringVarP(&path, "output", "o", "", "the new `FILE` to write, with mode 0600")
	return c
}

func alreadyExists(path string) error {
	return hint.Withf(fmt.Errorf("%s already exists", path), "keys are written only to a new file, so that none is lost; choose another name")
}

func exportKeys(j *job, path string) error {
	if err := j.tryKeys(); err != nil {
		return err
	}
	var store bytes.Buffer
	count, err := j.store.Export(&store)
	if err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return alreadyExists(path)
	} else if err != nil {
		return err
	}
	_, err = store.WriteTo(file)
	if err = errors.Join(err, file.Close()); err != nil {
		os.Remove(path)
		return err
	}
	j.remarkf("wrote %s to %s", export.Count(count, "key", "keys"), path)
	if count == 0 {
		j.remarkf("no MIKEY message in the capture could be opened; \"locsniff keys needed\" says why")
	}
	return nil
}
