package main

import "github.com/spf13/cobra"

func (a *app) monitorCommand() *cobra.Command { return &cobra.Command{Use: "monitor", Hidden: true} }
