package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// submitRest makes a batch of the units that are with no task, and submits it.
func (s *session) submitRest(ctx context.Context) error {
	if len(s.rest()) > 0 {
		s.adopt() // Another coordinator may have been quicker.
	}
	rest := s.rest()
	if len(rest) == 0 {
		return nil
	}
	at, err := s.destination(ctx, s.Options)
	if err != nil {
		return err
	}
	limit, err := s.arrayLimit(ctx, at.Clusters)
	if err != nil {
		return err
	}
	b, err := s.write(pack(rest, s.TaskTime*time.Duration(s.CPUs), min(limit, s.MaxTasks)), at)
	if err != nil {
		return err
	}
	s.follow(b)
	return s.submit(ctx, b)
}

func (s *session) rest() []*unit {
	return slices.DeleteFunc(slices.Clone(s.units), func(u *unit) bool { return !u.needsTask() })
}

// resubmit deals with a batch that Slurm is not known to have, now that its name has been looked up.
func (s *session) resubmit(ctx context.Context, b *batch, found *listing) error {
	switch {
	case len(found.jobs) > 0:
		s.confirm(b, strconv.Itoa(found.jobs[0]))
		return nil
	case time.Since(b.sent) < slowestArrival:
		return nil
	}
	if b.adopted { // It will now be our job, sent from here.
		at, err := s.destination(ctx, s.Options)
		if err != nil {
			return err
		}
		b.Place = at
		if err := b.save(); err != nil {
			return err
		}
	}
	return s.submit(ctx, b)
}

// submit queues a batch as one array.
func (s *session) submit(ctx context.Context, b *batch) error {
	// This is not cut short by Ctrl-C, or the job might arrive after its cancellation.
	answer, err := s.ask(context.WithoutCancel(ctx), b.Place.Clusters, s.script(b), "sbatch", s.sbatchArguments(b)...)
	if failure := (*commandError)(nil); errors.As(err, &failure) {
		b.refused = !failure.unanswered
		if failure.unanswered {
			b.sent = time.Now()
		}
		return err
	}
	lines := strings.Split(strings.TrimSpace(answer), "\n") // A site's wrapper may print more.
	job, cluster, _ := strings.Cut(lines[len(lines)-1], ";")
	if cluster != "" && cluster != b.Place.Home {
		b.Place.Clusters = cluster
	}
	s.confirm(b, cmp.Or(job, "unknown"))
	return nil
}

func (s *session) confirm(b *batch, job string) {
	b.Job = job
	_ = b.save() // Without this, the next coordinator finds the job by its name.
	s.Notify(fmt.Sprintf("submitted job %s (%s): %d runs in %d tasks", job, b.name(), len(slices.Concat(b.Tasks...)), len(b.Tasks)))
}

func (e *Executor) sbatchArguments(b *batch) []string {
	// The script opens the log itself, since sbatch would read a % or \ in its path as a pattern.
	// Retrying is ours to do, so that it is bounded. A simulator needs the coordinator's environment, which SBATCH_EXPORT could withhold.
	arguments := []string{"--parsable", "--no-requeue", "--export=ALL", "--output=/dev/null", "--chdir=/", "--cpus-per-task=" + strconv.Itoa(e.CPUs)}
	for _, option := range [][2]string{{"partition", e.Partition}, {"account", e.Account}, {"time", e.Time}, {"mem", e.Memory}} {
		if option[1] != "" {
			arguments = append(arguments, "--"+option[0]+"="+option[1])
		}
	}
	return slices.Concat(arguments, e.Options, onClusters(b.Place.Clusters), []string{"--job-name=" + b.name(), fmt.Sprintf("--array=0-%d", len(b.Tasks)-1)})
}

// script waits for the task's file to show on the node, and then becomes the worker.
func (e *Executor) script(b *batch) string {
	var worker []string
	for _, word := range e.Worker {
		worker = append(worker, quote(word))
	}
	return fmt.Sprintf(`#!/bin/sh
task=%s/"$SLURM_ARRAY_TASK_ID"
left=%.0f
while [ ! -r "$task"%s ] && [ $left -gt 0 ]; do sleep 1; left=$((left - 1)); done
exec >>"$task"%s 2>&1
exec %s "$task"
`, quote(b.dir), math.Ceil(e.lateness().Seconds()), taskSuffix, logSuffix, strings.Join(worker, " "))
}
