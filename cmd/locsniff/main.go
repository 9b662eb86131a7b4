// Command locsniff shows where the users of 3GPP Mission Critical services were, and
// whether their handsets reported as configured, from a packet capture and a key store.
package main

import (
	"os"
	"os/signal"
	"syscall"
	_ "time/tzdata" // --tz must work where the system has no zone files
)

func main() {
	// A closed pipe then shows as an error from Write, and ends the run quietly.
	signal.Ignore(syscall.SIGPIPE)
	os.Exit(int(run(os.Args[1:])))
}

func run(args []string) exitCode {
	a := &app{console: newConsole(os.Stderr)}
	a.signals.listen(a.abandon)
	root := a.rootCommand()
	root.SetArgs(args)
	command, err := root.ExecuteC()
	return a.exit(command, err)
}
