package main

import "github.com/spf13/cobra"

func (a *app) extractCommand() *cobra.Command { return &cobra.Command{Use: "extract", Hidden: true} }
