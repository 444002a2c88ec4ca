package subprocess

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"sync"
	"time"
)

// A Dialogue is a command that is running, and is talked to through its standard input and output.
type Dialogue struct {
	// In and Out are our ends. Both fail once the command has been killed.
	In, Out *os.File

	family *family
	stderr tail
	// dir is the folder to remove at the end, if there is one.
	dir string
	// exited is closed when the command's own process has ended, as exit says.
	exited  chan struct{}
	exit    error
	killing sync.Once
}

// Start starts the command with some more "name=value" settings in its environment. If it has
// no Files, not even an empty map, it runs in the current folder. The dialogue must be ended.
func (c Command) Start(environment ...string) (_ *Dialogue, err error) {
	d := &Dialogue{exited: make(chan struct{})}
	if d.family, err = newFamily(); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			d.release()
		}
	}()
	if c.Files != nil {
		if d.dir, err = os.MkdirTemp("", "istate-step-"); err != nil {
			return nil, err
		}
		if err := layOut(d.dir, c.Files, nil); err != nil {
			return nil, err
		}
	}
	// Pipes of our own outlive the command, so that what it printed before it ended can still be read.
	var stdin, stdout *os.File
	if stdin, d.In, err = os.Pipe(); err != nil {
		return nil, err
	}
	defer stdin.Close()
	if d.Out, stdout, err = os.Pipe(); err != nil {
		return nil, err
	}
	defer stdout.Close()
	cmd, err := start(d.family, func() *exec.Cmd {
		cmd := exec.Command(c.Arguments[0], c.Arguments[1:]...)
		cmd.Dir, cmd.WaitDelay = d.dir, tidyTime
		cmd.Env = append(cmd.Environ(), environment...)
		cmd.Stdin, cmd.Stdout, cmd.Stderr = stdin, stdout, &d.stderr
		return cmd
	})
	if err != nil {
		return nil, fmt.Errorf("it cannot be started: %w", err)
	}
	go func() {
		if d.exit = cmd.Wait(); errors.Is(d.exit, exec.ErrWaitDelay) {
			d.exit = nil
		}
		d.killFamily() // A child that lived on would keep the output open, and us waiting.
		close(d.exited)
	}()
	return d, nil
}

func (d *Dialogue) killFamily() { d.killing.Do(func() { d.family.kill() }) }

// Kill ends the command and all that it started, at once. It may be called at any time, from any goroutine.
func (d *Dialogue) Kill() {
	d.killFamily()
	_ = d.In.Close()
	_ = d.Out.Close()
}

// Wait closes the command's input and gives it some time to end. It reports whether it did so, and how.
func (d *Dialogue) Wait(patience time.Duration) (ended bool, exit error) {
	_ = d.In.Close()
	select {
	case <-d.exited:
		return true, d.exit
	case <-time.After(patience):
		return false, nil
	}
}

// End kills what is left of the command and removes its folder. It returns the last of its stderr.
func (d *Dialogue) End() (stderr string) {
	d.Kill()
	d.Wait(lingerTime) //nolint:errcheck // It was killed.
	d.release()
	return d.stderr.String()
}

func (d *Dialogue) release() {
	_ = d.In.Close() // A nil file only gives an error.
	_ = d.Out.Close()
	d.family.close()
	if d.dir != "" {
		removeAll(d.dir)
	}
}
