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
	"strconv"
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

// command runs one of Slurm's commands. It is not cut short by Ctrl-C, or a job might be submitted unknown to us.
func command(input string, name string, arguments ...string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, name, arguments...)
	var stdout, stderr bytes.Buffer
	cmd.Stdin = strings.NewReader(input)
	cmd.Stdout = &stdout
	cmd.Stderr = &stderr
	// A user's standing filters would hide our jobs.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "SQUEUE_") || strings.HasPrefix(v, "SCANCEL_") })
	if err := cmd.Run(); err != nil {
		return "", fmt.Errorf("%s failed (%w): %s", name, err, bytes.TrimSpace(stderr.Bytes()))
	}
	return stdout.String(), nil
}

var arrayLimits = regexp.MustCompile(`(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`)

// arrayLimit returns the most tasks that the cluster takes in one array.
func arrayLimit() (int, error) {
	config, err := command("", "scontrol", "show", "config")
	if err != nil {
		return 0, err
	}
	limit := 1001 // Slurm's default
	for i, match := range arrayLimits.FindAllStringSubmatch(config, -1) {
		if n, err := strconv.Atoi(match[1]); err == nil && (i == 0 || n < limit) {
			limit = n
		}
	}
	if limit == 0 {
		return 0, errors.New("this cluster does not allow job arrays")
	}
	return limit, nil
}

type taskID struct {
	job   string // the array's name
	index int
}

type taskState struct{ state, reason string }

// ended reports whether a task is over. One that Slurm has forgotten has no state.
func (t taskState) ended() bool {
	return slices.Contains([]string{"", "BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"}, t.state)
}

// queue returns the state of each task of the named arrays, in one request.
func queue(jobs []string) (map[taskID]taskState, error) {
	listing, err := command("", "squeue", "--noheader", "--all", "--array", "--states=all", "--name="+strings.Join(jobs, ","), "--format=%j %K %T %r")
	states := map[taskID]taskState{}
	for line := range strings.Lines(listing) {
		if fields := strings.SplitN(strings.TrimSpace(line), " ", 4); len(fields) == 4 {
			if index, err := strconv.Atoi(fields[1]); err == nil {
				states[taskID{fields[0], index}] = taskState{fields[2], fields[3]}
			}
		}
	}
	return states, err
}

// quote makes text one word of sh.
func quote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

// submit queues a batch as one array, and returns its job's number.
func (e *Executor) submit(b *batch) (string, error) {
	// The script opens the log itself, since sbatch would read a % or \ in its path as a pattern.
	// Retrying is ours to do, so that it is bounded.
	arguments := []string{"--parsable", "--no-requeue", "--output=/dev/null", "--chdir=/", "--cpus-per-task=" + strconv.Itoa(e.CPUs)}
	for _, option := range [][2]string{{"partition", e.Partition}, {"account", e.Account}, {"time", e.Time}, {"mem", e.Memory}} {
		if option[1] != "" {
			arguments = append(arguments, "--"+option[0]+"="+option[1])
		}
	}
	arguments = slices.Concat(arguments, e.Options, []string{"--job-name=" + b.job(), fmt.Sprintf("--array=0-%d", len(b.Tasks)-1)})
	var words []string
	for _, word := range e.Worker {
		words = append(words, quote(word))
	}
	task := quote(b.dir) + `/"$SLURM_ARRAY_TASK_ID"`
	script := fmt.Sprintf("#!/bin/sh\nexec >%s%s 2>&1\nexec %s %s\n", task, logSuffix, strings.Join(words, " "), task)
	id, err := command(script, "sbatch", arguments...)
	id, _, _ = strings.Cut(strings.TrimSpace(id), ";")
	return id, err
}
