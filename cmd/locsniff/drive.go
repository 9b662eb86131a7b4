package main

import "github.com/spf13/cobra"

func (a *app) driveCommand() *cobra.Command { return &cobra.Command{Use: "drive", Hidden: true} }
