package main

import (
	"os"
	"strings"

	"github.com/spf13/cobra"
)

// app is the state of one invocation.
type app struct {
	*console
	flags     flags
	gps       gpsLogs
	signals   signals
	leftovers leftovers
	// auditFailed and auditIncomplete set the exit status of a run that is otherwise done.
	auditFailed, auditIncomplete bool
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "locsniff [flags] CAPTURE...",
		Short: "Locations and trigger audits from captures of 3GPP Mission Critical services",
		Long: `locsniff reads MCPTT, MCData and MCVideo signalling from packet captures, decrypts it with your
keys, and shows where each user was and whether each handset reported as it was configured to.

With no command it prints an overview: incidents, findings, the users, and what couldn't be read.
A CAPTURE is a pcap or pcapng file or a SIP text trace (compressed or not), a folder or archive of
them, or - for standard input.

Exit status: 0 done; 1 audit found an error or conform a failure, or a --require was missed; 2 bad
usage, or an input or output that can't be used; 3 --strict found none, but couldn't judge everything.`,
		Example: `  locsniff --keys keys.csv drive.pcapng
  locsniff timeline --keys keys.csv --user medic12 drive.pcapng
  locsniff audit --keys keys.csv ring-buffer/
  locsniff explain --keys keys.csv --user medic12 drive.pcapng
  locsniff --keys keys.csv drive.pcapng -o workbook.xlsx
  locsniff report --keys keys.csv drive.pcapng -o report.html
  locsniff watch --keys keys.csv -i any`,
		Args:          cobra.ArbitraryArgs,
		Version:       version(),
		SilenceErrors: true, SilenceUsage: true, DisableAutoGenTag: true, SuggestionsMinimumDistance: 2,
		RunE: func(c *cobra.Command, args []string) error {
			if err := misspeltCommand(c, args); err != nil {
				return err
			}
			if len(args) == 0 && c.Flags().NFlag() == 0 {
				c.SetOut(a.file)
				_ = c.Usage()
				return usagef("no capture given")
			}
			return a.runJob(args, rowFormats, writeOverview)
		},
	}
	root.SetVersionTemplate("locsniff {{.Version}}\n")
	root.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return usageError{err} })
	a.flags.addAll(root, rowFormats)
	a.flags.addAudit(root)
	a.flags.directory.addCell(root)
	root.AddCommand(a.timelineCommand(), a.auditCommand(), a.explainCommand(), a.availabilityCommand(), a.conformCommand(),
		a.driveCommand(), a.reportCommand(),
		a.extractCommand(), a.watchCommand(), a.monitorCommand(), a.messagesCommand(), a.showCommand(),
		a.decodeCommand(), a.keysCommand(), a.interfacesCommand(), versionCommand())
	root.PersistentPreRun = func(c *cobra.Command, _ []string) {
		a.signals.survivesHangup.Store(c.Name() == "monitor") // which reloads
		a.flags.directory.takeDefaults(c)
	}
	addManCommand(root)
	return root
}

// misspeltCommand catches what would otherwise be reported as a missing file.
func misspeltCommand(root *cobra.Command, args []string) error {
	if len(args) == 0 || args[0] == "-" || strings.ContainsAny(args[0], `./\`) {
		return nil
	}
	if _, err := os.Stat(args[0]); err != nil {
		if similar := root.SuggestionsFor(args[0]); len(similar) > 0 {
			return usagef("%q is neither a file nor a command; did you mean %q?", args[0], similar[0])
		}
	}
	return nil
}
