package pipeline

import (
	"context"
	"fmt"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/internal/bug"
)

// A Job is a running task's means of reaching its inputs, its checkpoint and spare cores.
type Job struct {
	node     *Node
	store    *artifacts.Store
	cores    chan struct{}
	audit    bool // recomputing to compare, so leave the cache alone
	progress atomic.Uint64

	began, nextCheckpoint time.Time
	checkpointed          bool
}

const (
	checkpointInterval = time.Second
	// Checkpoints take no more than one part in this many of a task's time.
	checkpointShare = 100
)

// Input returns the content of the input with a given label.
func (j *Job) Input(label string) ([]byte, error) {
	for _, input := range j.node.Inputs {
		if input.Label == label {
			return input.Node.Read(j.store, input.File)
		}
	}
	return nil, fmt.Errorf("%s has no input %q", j.node.Name, label)
}

// Progress tells how much of the task is done, from 0 to 1.
func (j *Job) Progress(done float64) { j.progress.Store(math.Float64bits(min(done, 1))) }

// Resume returns what an earlier, unfinished attempt last saved, or nil.
func (j *Job) Resume() []byte {
	if j.audit {
		return nil
	}
	state := j.store.Checkpoint(j.node.key)
	j.checkpointed = state != nil
	return state
}

// Checkpoint saves the task's state if it is time to. Call it often.
func (j *Job) Checkpoint(state func() ([]byte, error)) error {
	now := time.Now()
	if j.audit || now.Before(j.nextCheckpoint) {
		return nil
	}
	data, err := state()
	if err != nil {
		return err
	}
	j.checkpointed = true
	err = j.store.SaveCheckpoint(j.node.key, data)
	j.nextCheckpoint = now.Add(max(checkpointInterval, checkpointShare*time.Since(now)))
	return err
}

// Parallel runs task(0) to task(n-1) on this job's core and on any that are idle.
func (j *Job) Parallel(n int, task func(i int)) { Share(j.cores, n, task) }

// Share runs task(0) to task(n-1) on the caller's core, and on as many more as it can reserve at once by
// sending to busy. Between tasks, such a core goes to whoever is waiting to send. A task's panic reaches the caller.
func Share(busy chan struct{}, n int, task func(i int)) {
	var (
		next    atomic.Int64
		helpers sync.WaitGroup
		fault   atomic.Pointer[error]
	)
	doNext := func() (more bool) {
		i := int(next.Add(1)) - 1
		if i < n {
			task(i)
		}
		return i < n
	}
	borrowed := func() (more bool) {
		defer func() { <-busy }()
		if err := bug.Run(func() { more = doNext() }); err != nil {
			fault.Store(&err)
		}
		return more
	}
	for helper := 1; helper < n && reserve(busy); helper++ {
		helpers.Go(func() {
			for more := true; more; {
				more = borrowed() && reserve(busy)
			}
		})
	}
	defer func() {
		helpers.Wait()
		if err := fault.Load(); err != nil {
			panic(*err)
		}
	}()
	for more := true; more; {
		more = doNext()
	}
}

func reserve(busy chan struct{}) bool {
	select {
	case busy <- struct{}{}:
		return true
	default:
		return false
	}
}

// run runs the task within its time limit.
func (j *Job) run(ctx context.Context) (Output, error) {
	if limit := j.node.Timeout; limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, limit, fmt.Errorf("the time limit of %v has passed", limit))
		defer cancel()
	}
	j.nextCheckpoint = time.Now().Add(checkpointInterval)
	return j.node.Task.Run(ctx, j)
}

// compute returns the node's record. It runs the task, unless another process has done so meanwhile.
func (j *Job) compute(ctx context.Context) (*artifacts.Record, error) {
	n := j.node
	if r := j.store.Recent(n.key); r != nil && !j.audit && j.store.Whole(r) {
		return r, nil
	}
	output, err := j.run(ctx)
	if err != nil {
		return nil, err
	}
	r := &artifacts.Record{Key: n.key, Kind: n.Kind, Name: n.Name, Recipe: n.recipeText(), Notes: output.Notes, Made: time.Now(), Took: time.Since(j.began)}
	for _, file := range output.Files {
		kept := artifacts.File{Name: file.Name}
		if j.audit {
			kept.Digest = artifacts.Hash(file.Data)
		} else if kept, err = j.store.Keep(file.Name, file.Data); err != nil {
			return nil, err
		}
		r.Files = append(r.Files, kept)
	}
	if j.audit {
		return r, nil
	}
	if err = j.store.Add(r); err == nil && j.checkpointed {
		err = j.store.DropCheckpoint(n.key)
	}
	return r, err
}
