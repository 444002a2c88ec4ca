package slurm

import (
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// A taskState is what Slurm says of a task. One that it has forgotten has the zero value.
type taskState struct{ state, reason string }

func (t taskState) ended() bool {
	return slices.Contains([]string{"", "BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"}, t.state)
}

// obstacle says why a task that has not ended may never do so by itself, or returns "" if it is on its way.
// A state that is not known here is an obstacle too, so that no wait is silent.
func (t taskState) obstacle() string {
	const release = "scontrol release lets them go on"
	switch t.state {
	case "RUNNING", "CONFIGURING", "COMPLETING", "REQUEUED", "REQUEUE_FED", "RESIZING", "SIGNALING", "STAGE_OUT":
		return ""
	case "PENDING":
		if slices.Contains([]string{"None", "Priority", "Resources"}, t.reason) { // The cluster is only busy.
			return ""
		}
		if strings.Contains(strings.ToLower(t.reason), "held") {
			return "pending: " + t.reason + "; " + release
		}
		return "pending: " + t.reason
	case "RESV_DEL_HOLD":
		return "held as RESV_DEL_HOLD, since their reservation was deleted; " + release + ", once they have another or none"
	case "REQUEUE_HOLD", "SPECIAL_EXIT":
		return "held as " + t.state + "; " + release
	case "SUSPENDED", "STOPPED":
		return t.state + ", and go on only when Slurm or whoever did that resumes them"
	default:
		return t.state + " (" + t.reason + "), which may not end by itself"
	}
}

// A listing is what Slurm says of a batch.
type listing struct {
	// jobs has the numbers of the arrays with its name, the oldest first. More than one are copies.
	jobs []int
	// tasks has, of a task's copies, one that has not ended if there is one.
	tasks map[int]taskState
}

func (l *listing) add(job, task int, state taskState) {
	if place, known := slices.BinarySearch(l.jobs, job); !known {
		l.jobs = slices.Insert(l.jobs, place, job)
	}
	if l.tasks[task].ended() {
		l.tasks[task] = state
	}
}

func (l *listing) allEnded() bool {
	for _, t := range l.tasks {
		if !t.ended() {
			return false
		}
	}
	return true
}

// list asks about some batches, with one request for each place. It returns the answers that it got, even with an error.
func (s *site) list(ctx context.Context, batches []*batch) (listings map[*batch]*listing, err error) {
	byPlace := map[place][]*batch{}
	for _, b := range batches {
		byPlace[b.Place] = append(byPlace[b.Place], b)
	}
	listings = map[*batch]*listing{}
	for at, batches := range byPlace {
		byName, failure := s.queue(ctx, at, batches)
		if failure != nil {
			err = failure
			continue
		}
		for _, b := range batches {
			listings[b] = byName[b.name()]
		}
	}
	return listings, err
}

func (s *site) queue(ctx context.Context, at place, batches []*batch) (map[string]*listing, error) {
	byName := map[string]*listing{}
	for _, b := range batches {
		byName[b.name()] = &listing{tasks: map[int]taskState{}}
	}
	// Squeue picks names out of all that it is sent. With one user, the controller sends only that user's jobs.
	names := "--name=" + strings.Join(slices.Sorted(maps.Keys(byName)), ",")
	text, err := s.askAbout(ctx, at, "squeue", "--noheader", "--all", "--array", "--states=all", names, "--format=%j %F %K %T %r")
	for line := range strings.Lines(text) {
		fields := strings.SplitN(strings.TrimSpace(line), " ", 5)
		if len(fields) < 5 || byName[fields[0]] == nil {
			continue
		}
		job, _ := strconv.Atoi(fields[1]) // It only tells copies apart.
		if task, err := strconv.Atoi(fields[2]); err == nil {
			byName[fields[0]].add(job, task, taskState{fields[3], fields[4]})
		}
	}
	return byName, err
}

// cancel ends a batch's jobs, by a name that no others have. More arguments narrow them down.
func (s *site) cancel(ctx context.Context, b *batch, more ...string) error {
	_, err := s.askAbout(ctx, b.Place, "scancel", append([]string{"--name=" + b.name()}, more...)...)
	return err
}
