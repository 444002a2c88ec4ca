package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"time"
)

// Available returns an error that says what is missing, unless Slurm's commands are on the PATH.
func Available() error {
	missing := slices.DeleteFunc([]string{"sbatch", "squeue", "scancel", "scontrol"}, func(name string) bool {
		_, err := exec.LookPath(name)
		return err == nil
	})
	if len(missing) > 0 {
		return fmt.Errorf("the slurm executor needs %s on the PATH; run it on a cluster's login node, or install Slurm's client", strings.Join(missing, ", "))
	}
	return nil
}

// A commandError is the failure of one of Slurm's commands.
type commandError struct {
	name   string
	cause  error
	stderr []byte
	// unanswered is set if the controller was busy or away. It has then not said no, and may even have done as it was asked.
	unanswered bool
}

func (e *commandError) Error() string {
	return fmt.Sprintf("%s failed (%v): %s", e.name, e.cause, e.stderr)
}

var noAnswer = regexp.MustCompile(`(?i)timed? ?out|unable to contact|try again|temporarily|standby mode|zero bytes|connection (failure|refused|reset)|` +
	`message (send|receive) failure|authentication error|unexpected (message|missing socket)|problem talking to|` +
	`rate limit exceeded|shutting down|maxjobcount limit`)

// cannotReach matches what Slurm says of a cluster that its database does not have as running.
var cannotReach = regexp.MustCompile(`be reached now`)

// hiddenVariables start the names of those that would filter our jobs out, or choose a cluster unknown to us.
// The coordinator may itself be a job, whose memory limit is not its workers'. And sbatch must not wait for its job to end.
var hiddenVariables = []string{"SQUEUE_", "SCANCEL_", "SLURM_CLUSTERS=", "SBATCH_CLUSTERS=", "SLURM_MEM_PER_", "SBATCH_WAIT="}

// command runs one of Slurm's commands.
func command(ctx context.Context, input string, name string, arguments ...string) (string, error) {
	const longest = 2 * time.Minute
	ctx, cancel := context.WithTimeout(ctx, longest)
	defer cancel()
	cmd := exec.CommandContext(ctx, name, arguments...)
	var stdout, stderr bytes.Buffer
	cmd.Stdin = strings.NewReader(input)
	cmd.Stdout = &stdout
	cmd.Stderr = &stderr
	cmd.WaitDelay = time.Second // A site's wrapper may leave a child with our pipes.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return slices.ContainsFunc(hiddenVariables, func(prefix string) bool { return strings.HasPrefix(variable, prefix) })
	})
	if err := cmd.Run(); err != nil && !errors.Is(err, exec.ErrWaitDelay) {
		const timeoutsCode = 124 // with which timeout(1) ends, in a site's wrapper
		killed := cmd.ProcessState != nil && (!cmd.ProcessState.Exited() || cmd.ProcessState.ExitCode() == timeoutsCode)
		return "", &commandError{name, err, bytes.TrimSpace(stderr.Bytes()), killed || noAnswer.Match(stderr.Bytes())}
	}
	return stdout.String(), nil
}

// quote makes text one word of sh.
func quote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

func pause(ctx context.Context, duration time.Duration) error {
	select {
	case <-ctx.Done():
	case <-time.After(duration):
	}
	return context.Cause(ctx)
}
