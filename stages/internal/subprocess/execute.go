package subprocess

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"sync"
	"syscall"
	"time"
)

const (
	// tidyTime is how long a command has to tidy up, once asked to end.
	tidyTime = 300 * time.Millisecond
	// lingerTime is how long its children may go on printing after it has ended.
	lingerTime = time.Second
)

// execute runs a command, and then ends all that it started.
// If stdout is nil, the command's is shown with its stderr, which is only if it fails.
func execute(ctx context.Context, dir string, command []string, stdout io.Writer) (Result, error) {
	family, err := newFamily()
	if err != nil {
		return Result{}, err
	}
	defer family.close()
	printed := &tail{}
	cmd, err := start(family, func() *exec.Cmd {
		cmd := exec.Command(command[0], command[1:]...) // A context would end the command but not its children.
		cmd.Dir, cmd.WaitDelay = dir, lingerTime
		cmd.Stdout, cmd.Stderr = cmp.Or(stdout, io.Writer(printed)), printed
		return cmd
	})
	if err != nil {
		return Result{}, fmt.Errorf("%s: %w", command[0], err)
	}
	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	select {
	case err = <-ended:
	case <-ctx.Done():
		family.askToEnd()
		select {
		case <-ended: //nolint:errcheck // How it ended no longer matters.
		case <-time.After(tidyTime):
		}
		family.kill()
		return Result{}, context.Cause(ctx)
	}
	result := Result{CutShort: family.kill(), Stderr: printed.String()}
	if errors.Is(err, exec.ErrWaitDelay) {
		result.CutShort = true
	} else if err != nil {
		return Result{}, fmt.Errorf("%s: %w\n%s", command[0], err, result.Stderr)
	}
	return result, nil
}

// start tries again if the program is busy. A script that was just written is, for as
// long as a process that another goroutine was starting holds a copy of its descriptor.
func start(f *family, newCommand func() *exec.Cmd) (cmd *exec.Cmd, err error) {
	const attempts, pause = 20, 10 * time.Millisecond
	for range attempts {
		cmd = newCommand()
		if err = f.start(cmd); !errors.Is(err, syscall.ETXTBSY) {
			break
		}
		time.Sleep(pause)
	}
	return cmd, err
}

// A tail keeps the end of what is written to it, so a command may print without limit.
type tail struct {
	mu   sync.Mutex
	text []byte
}

func (t *tail) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return string(bytes.TrimSpace(t.text))
}

func (t *tail) Write(more []byte) (int, error) {
	const kept = 4000
	t.mu.Lock()
	defer t.mu.Unlock()
	t.text = append(t.text, more...)
	t.text = append(t.text[:0], t.text[max(0, len(t.text)-kept):]...)
	return len(more), nil
}
