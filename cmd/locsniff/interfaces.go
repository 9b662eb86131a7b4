package main

import (
	"runtime"

	"github.com/spf13/cobra"

	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/export"
)

func (a *app) interfacesCommand() *cobra.Command {
	c := &cobra.Command{
		Use:     "interfaces",
		Short:   "List the interfaces for live capture",
		Example: "  locsniff interfaces",
		Args:    noArguments,
		RunE:    func(*cobra.Command, []string) error { return a.runWithInputs(nil, rowFormats, listInterfaces) },
	}
	a.flags.addOutput(c, rowFormats)
	return c
}

func noArguments(c *cobra.Command, args []string) error {
	if len(args) > 0 {
		return usagef("%s takes no arguments", c.Name())
	}
	return nil
}

func listInterfaces(j *job) error {
	interfaces, err := capture.Interfaces()
	if err != nil {
		return err
	}
	if runtime.GOOS == "linux" {
		interfaces = append(interfaces, capture.Interface{Name: "any", Up: true})
	} else {
		j.sayf("live capture needs Linux; here, use: dumpcap -i NAME -w - | locsniff timeline --stream -")
	}
	return export.WriteInterfaces(j.out, j.style, interfaces)
}
