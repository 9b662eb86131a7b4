package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"syscall"
	"time"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

// patience is for how long watch may take to do anything before the run fails.
const patience = time.Minute

// terminal is the person's side of a pseudo-terminal.
type terminal struct {
	keyboard, tty *os.File
	output        chan []byte
}

// sit is launch for watch. Its arguments are a sitting in JSON, and the command.
func sit(args []string, answer io.Writer) error {
	var s sitting
	if err := json.Unmarshal([]byte(args[0]), &s); err != nil {
		return err
	}
	keyboard, tty, err := pty.Open()
	if err != nil {
		return err
	}
	defer keyboard.Close()
	defer tty.Close()
	t := &terminal{keyboard, tty, make(chan []byte, 1<<16)}
	go t.read()

	cmd := exec.Command(args[1], args[2:]...)
	cmd.Env, cmd.Stdout, cmd.Stderr = append(cmd.Environ(), "TERM=xterm-256color"), tty, os.Stderr
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true, Ctty: syscall.Stdout}
	pipe, err := cmd.StdinPipe()
	if err != nil {
		return err
	}
	start := time.Now()
	if err := errors.Join(t.resize(120), cmd.Start()); err != nil {
		return err
	}
	defer time.AfterFunc(patience, func() { _ = cmd.Process.Kill() }).Stop()
	keys, err := t.play(s, pipe)
	if err != nil {
		return errors.Join(err, cmd.Process.Kill(), cmd.Wait())
	}
	_ = cmd.Wait() // the status is in the usage
	u := usageOf(cmd.ProcessState, start)
	u.Keys = keys
	return json.NewEncoder(answer).Encode(u)
}

// play pipes the standard input to watch, sees that it counts all users, and ends it with Ctrl-C.
func (t *terminal) play(s sitting, pipe io.Writer) (keys []time.Duration, err error) {
	switch {
	case s.Frozen:
		err = errors.Join(t.flow(unix.TCOOFF), copyAll(pipe), t.flow(unix.TCOON))
	case s.BytesASecond == 0:
		err = copyAll(pipe)
	default:
		keys, err = t.typeDuring(s, pipe)
	}
	if err != nil {
		return nil, err
	}
	// A screen is sent as its changes, and only a new size brings all of it.
	if err := errors.Join(t.resize(121), t.await(message.NewPrinter(language.English).Sprintf("%d users", s.Users))); err != nil {
		return nil, err
	}
	_, err = t.keyboard.WriteString("\x03")
	return keys, err
}

func copyAll(pipe io.Writer) error {
	_, err := io.Copy(pipe, os.Stdin)
	return err
}

// typeDuring types a filter that hides every user, and rubs it out, for as long as the load lasts.
func (t *terminal) typeDuring(s sitting, pipe io.Writer) (keys []time.Duration, err error) {
	if _, err := io.CopyN(pipe, os.Stdin, s.Bytes); err != nil {
		return nil, err
	}
	if _, err := t.keyboard.WriteString("/"); err != nil {
		return nil, err
	}
	ended := make(chan error, 1)
	go func() { ended <- copySlowly(pipe, s.BytesASecond) }()
	for {
		for _, k := range []struct{ key, shows string }{{"Ж", "Ж"}, {"\x7f", "unit0"}} {
			time.Sleep(time.Duration(30+len(keys)*7%17) * time.Millisecond) // out of step with the screen's frames
			took, err := t.press(k.key, k.shows)
			if err != nil {
				return nil, err
			}
			keys = append(keys, took)
		}
		if len(ended) > 0 {
			return keys, <-ended
		}
	}
}

func copySlowly(pipe io.Writer, bytesASecond int64) error {
	const steps = 100
	for tick := time.Tick(time.Second / steps); ; <-tick {
		_, err := io.CopyN(pipe, os.Stdin, bytesASecond/steps+1)
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// press returns how long after a key some text is sent to the screen.
func (t *terminal) press(key, shows string) (time.Duration, error) {
	for len(t.output) > 0 {
		<-t.output
	}
	start := time.Now()
	_, err := t.keyboard.WriteString(key)
	err = errors.Join(err, t.await(shows))
	return time.Since(start), err
}

func (t *terminal) await(text string) error {
	var shown []byte
	for late := time.After(patience); !bytes.Contains(shown, []byte(text)); {
		select {
		case more := <-t.output:
			shown = append(shown, more...)
		case <-late:
			return fmt.Errorf("the screen never showed %q, but ended with %q", text, shown[max(0, len(shown)-500):])
		}
	}
	return nil
}

func (t *terminal) read() {
	for buffer := make([]byte, 1<<16); ; {
		n, err := t.keyboard.Read(buffer)
		if err != nil {
			return
		}
		t.output <- bytes.Clone(buffer[:n])
	}
}

func (t *terminal) resize(columns uint16) error {
	return pty.Setsize(t.tty, &pty.Winsize{Rows: 40, Cols: columns})
}

// flow stops or starts the terminal's output.
func (t *terminal) flow(action int) error {
	return unix.IoctlSetInt(int(t.tty.Fd()), unix.TCXONC, action)
}
