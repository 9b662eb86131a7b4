package watch

import (
	"fmt"

	"charm.land/bubbles/v2/key"
)

func binding(label, meaning string, keys ...string) key.Binding {
	return key.NewBinding(key.WithKeys(keys...), key.WithHelp(label, meaning))
}

// The keys. The function keys are sngrep's.
var (
	keyUp        = binding("Up, k", "one line up", "up", "k")
	keyDown      = binding("Down, j", "one line down", "down", "j")
	keyPageUp    = binding("PgUp, Ctrl-B", "one screen up", "pgup", "ctrl+b")
	keyPageDown  = binding("PgDn, Ctrl-F", "one screen down", "pgdown", "ctrl+f")
	keyFirst     = binding("Home, g", "to the first line", "home", "g")
	keyLast      = binding("End, G", "to the last line, and stay there as messages come", "end", "G")
	keyOpen      = binding("Enter", "open a user's story and ladder, or a message's tree", "enter")
	keyNext      = binding("Tab, n", "to the next message of a story", "tab", "n")
	keyPrevious  = binding("Shift-Tab, N", "to the message before", "shift+tab", "N")
	keyBack      = binding("Esc", "go back, or clear the filter", "esc")
	keyFilter    = binding("/, F3", "filter by words in a user's name, state, cell, trigger or finding", "/", "f3")
	keyPause     = binding("Space, p", "pause the view, or go on; the capture never pauses", "space", "p")
	keySave      = binding("s, F2", "save the user's extract in the current folder", "s", "S", "f2")
	keyDecrypted = binding("d", "the same, as plain packets that need no keys", "d")
	keyTroubles  = binding("i", "list the incidents, and what couldn't be read", "i")
	keyHelp      = binding("?, F1", "list the keys", "?", "h", "f1")
	keySuspend   = binding("Ctrl-Z", "suspend to the shell; this does stop the capture", "ctrl+z")
	keyQuit      = binding("q, Ctrl-C", "quit", "q", "Q", "ctrl+c")
)

func helpLines() (lines []string) {
	for _, b := range []key.Binding{
		keyUp, keyDown, keyPageUp, keyPageDown, keyFirst, keyLast, keyOpen, keyNext, keyPrevious,
		keyBack, keyFilter, keyPause, keySave, keyDecrypted, keyTroubles, keyHelp, keySuspend, keyQuit,
	} {
		lines = append(lines, fmt.Sprintf("%-13s %s", b.Help().Key, b.Help().Desc))
	}
	return lines
}
