package e2e

import (
	"os"
	"runtime"
	"testing"
)

func TestAnOpenPipeGivesRowsAsTheyCome(t *testing.T) {
	for _, ending := range []string{"close", "interrupt"} {
		t.Run(ending, func(t *testing.T) {
			if ending == "interrupt" && runtime.GOOS == "windows" {
				t.Skip("Windows can't send Ctrl-C to one process")
			}
			t.Parallel()
			p := newFolder(t).locsniff("timeline", "--stream", "-f", "csv", "-")
			pipe, err := p.StdinPipe()
			must(t, err)
			p.start()
			c := newTap(t, pipe)
			connection := c.connect(toServer(client4(1)))
			fixes := clearHandset("alice").series(0, 4)
			for i, fix := range fixes {
				if i%2 == 0 {
					c.stream(connection, fix.message().request())
				} else {
					c.send(connection.udp(fix.message().request()))
				}
				p.awaitRows(i + 1)
			}
			if ending == "close" {
				must(t, pipe.Close())
			} else {
				must(t, p.Process.Signal(os.Interrupt))
			}
			wantRows(t, p.wantQuiet().rows(), rowsOf(fixes...))
		})
	}
}
