// Package watch shows the fleet in a terminal while a capture is read: who is located and who is lost, each
// user's story, and each message's tree. It judges nothing: states come from the audit, and stories from explain.
//
// A [Board] follows the pipeline, and a [Screen] draws copies that it takes from the board a few times a second.
// The two share one lock, which is never held while writing to the terminal, so a slow terminal can't hold up the capture.
package watch

import (
	"context"
	"os"

	tea "charm.land/bubbletea/v2"
)

// Screen is the terminal view of a Board.
type Screen struct{ program *tea.Program }

// Saver writes a user's extract, and returns a line that says what it wrote.
type Saver func(Extract) (string, error)

// NewScreen returns a view on the terminal out. It reads keys from the controlling terminal, so standard input may be a capture.
func NewScreen(board *Board, save Saver, out *os.File) *Screen {
	return &Screen{tea.NewProgram(newModel(board, save), tea.WithOutput(out), tea.WithoutSignalHandler())}
}

// Run shows the view until the user quits or ctx ends, and then restores the terminal.
func (s *Screen) Run(ctx context.Context) error {
	stop := context.AfterFunc(ctx, s.program.Quit)
	defer stop()
	_, err := s.program.Run()
	if ctx.Err() != nil { // after a hang-up, there is no terminal left to fail on
		return nil
	}
	return err
}

// Abandon restores the terminal at once, for a process that is about to exit.
func (s *Screen) Abandon() { s.program.Kill() }
