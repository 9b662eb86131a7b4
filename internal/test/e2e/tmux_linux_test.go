package e2e

import (
	"os"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"time"

	"locsniff/internal/hint"
	"locsniff/internal/test/testtool"
)

// A pane is locsniff in a tmux of its own, at 80 by 24.
type pane struct {
	folder
	socket string
}

// inTmux starts locsniff with arguments and redirections in a shell's syntax, after the environment's settings.
func (f folder) inTmux(settings, arguments string) pane {
	f.t.Helper()
	testtool.Need(f.t, "tmux")
	sockets, err := os.MkdirTemp("", "tmux") // a socket's path must be short
	must(f.t, err)
	p := pane{f, sockets + "/s"}
	f.write("tmux.conf", "set -g status off\nset -s escape-time 0\n")
	f.write("run.sh", "stty -g > modes.before\n"+
		"sh -c "+hint.Quote("echo $$ > pid; exec env "+settings+" "+hint.Quote(executable())+" "+arguments)+"\n"+
		"status=$?; stty -g > modes.after; echo \"exit $status\"; read line\n")
	p.tmux("-f", "tmux.conf", "new-session", "-d", "-x", "80", "-y", "24", "sh run.sh")
	server, err := strconv.Atoi(strings.TrimSpace(p.tmux("display-message", "-p", "#{pid}")))
	must(f.t, err)
	f.t.Cleanup(func() {
		_ = syscall.Kill(server, syscall.SIGTERM) // it may have ended with its last pane
		os.RemoveAll(sockets)
	})
	return p
}

func (p pane) tmux(args ...string) string {
	p.t.Helper()
	return p.program("tmux", append([]string{"-u", "-S", p.socket}, args...)...).wantExit(0).stdout.String()
}

func (p pane) press(keys ...string) {
	p.t.Helper()
	p.tmux(append([]string{"send-keys"}, keys...)...)
}

func (p pane) screen() string { return p.tmux("capture-pane", "-p") }

// await returns the screen once it matches every pattern.
func (p pane) await(patterns ...string) string {
	p.t.Helper()
	for deadline := time.Now().Add(patience / 4); ; time.Sleep(50 * time.Millisecond) {
		screen, lacking := p.screen(), ""
		for _, pattern := range patterns {
			if !regexp.MustCompile("(?m)" + pattern).MatchString(screen) {
				lacking = pattern
			}
		}
		switch {
		case lacking == "":
			return screen
		case time.Now().After(deadline):
			p.t.Fatalf("the screen lacks %s:\n%s", lacking, screen)
		}
	}
}

func (p pane) signal(which syscall.Signal) {
	p.t.Helper()
	pid, err := strconv.Atoi(strings.TrimSpace(p.read("pid")))
	must(p.t, err)
	must(p.t, syscall.Kill(pid, which))
}

// wantRestored waits for the exit, and checks that the terminal is as it was.
func (p pane) wantRestored(status int) {
	p.t.Helper()
	p.await("^exit " + strconv.Itoa(status))
	if before, after := p.read("modes.before"), p.read("modes.after"); before != after {
		p.t.Errorf("the terminal's modes were %s, and are %s", before, after)
	}
	if flags := p.tmux("display-message", "-p", "#{alternate_on} #{cursor_flag}"); flags != "0 1\n" {
		p.t.Errorf("the alternate screen and the cursor are %q", flags)
	}
}
