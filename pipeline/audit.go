package pipeline

import (
	"context"
	"fmt"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/istate/istate/internal/bug"
)

// Audit recomputes nodes that have records, from their stored inputs, without
// changing the cache. For each it returns nil if every file came out the same.
func (e *Engine) Audit(ctx context.Context, nodes []*Node) []error {
	findings, cores := make([]error, len(nodes)), e.newCores()
	for _, n := range nodes {
		e.owe(n)
	}
	var running sync.WaitGroup
	limit := max(e.Memory, 0)
	memory := semaphore.NewWeighted(limit)
	for i, n := range nodes {
		need := min(n.Memory, limit) // A node always may run alone.
		findings[i] = memory.Acquire(ctx, need)
		if findings[i] != nil {
			continue
		}
		cores <- struct{}{}
		running.Go(func() {
			defer memory.Release(need)
			defer func() { <-cores }()
			job := &Job{node: n, store: e.Store, cores: cores, audit: true, began: time.Now()}
			e.watch(n, job)
			findings[i] = bug.Catch(func() error { return job.compare(ctx) })
			e.watch(n, nil)
			e.count(n)
		})
	}
	running.Wait()
	return findings
}

func (j *Job) compare(ctx context.Context) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	again, err := j.compute(ctx)
	if err != nil {
		return err
	}
	for _, file := range again.Files {
		if stored, _ := j.node.record.File(file.Name); stored.Digest != file.Digest {
			return fmt.Errorf("%s came out as %.12s, but the cache holds %.12s", file.Name, file.Digest, stored.Digest)
		}
	}
	return nil
}
