package main

import (
	"os"
	"strconv"

	"golang.org/x/term"
)

// isScreen reports whether a person reads what is written to f.
func isScreen(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// isTerminal reports whether f is a screen that can show colour and progress.
func isTerminal(f *os.File) bool { return isScreen(f) && os.Getenv("TERM") != "dumb" }

// screenWidth returns $COLUMNS, else the width of the terminal, else 0.
func screenWidth(f *os.File) int {
	const narrowest = 20
	width, err := strconv.Atoi(os.Getenv("COLUMNS"))
	if err != nil || width <= 0 {
		width, _, err = term.GetSize(int(f.Fd()))
	}
	if err != nil || width <= 0 {
		return 0
	}
	return max(width, narrowest)
}
