package pipeline

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// Progress is an engine's work so far, over all calls of [Engine.Run].
// It counts only tasks that had to run.
type Progress struct {
	// Tasks is how many are known of. Done includes Failed.
	Tasks  int `json:"tasks"`
	Done   int `json:"done"`
	Failed int `json:"failed"`
	// Fraction is the share of their cost that is behind.
	Fraction float64 `json:"fraction"`
	// SecondsLeft is an estimate from the pace so far. It is negative until there is one.
	SecondsLeft float64    `json:"seconds_left"`
	Running     []Activity `json:"running"`

	cost, costDone time.Duration
	began          time.Time
}

// An Activity is a running task.
type Activity struct {
	Name     string  `json:"name"`
	Kind     string  `json:"kind"`
	Fraction float64 `json:"fraction"`
}

// Progress may be called from any goroutine.
func (e *Engine) Progress() Progress {
	e.mu.Lock()
	defer e.mu.Unlock()
	p := e.tally
	done := p.costDone.Seconds()
	for n, job := range e.running {
		fraction := math.Float64frombits(job.progress.Load())
		done += fraction * n.Cost.Seconds()
		p.Running = append(p.Running, Activity{n.Name, n.Kind, fraction})
	}
	slices.SortFunc(p.Running, func(a, b Activity) int { return cmp.Compare(a.Name, b.Name) })
	p.SecondsLeft = -1
	if done > 0 {
		p.Fraction = min(1, done/p.cost.Seconds())
		p.SecondsLeft = time.Since(p.began).Seconds() * (1/p.Fraction - 1)
	}
	return p
}

// owe counts a node that must run, and those after it, which most likely must too.
func (e *Engine) owe(n *Node) {
	if n.owed {
		return
	}
	n.owed = true
	e.mu.Lock()
	if e.tally.Tasks == 0 {
		e.tally.began = time.Now()
	}
	e.tally.Tasks++
	e.tally.cost += n.Cost
	e.mu.Unlock()
	for _, next := range n.dependents {
		e.owe(next)
	}
}

// count notes a settled node.
func (e *Engine) count(n *Node) {
	if !n.owed {
		return
	}
	n.owed = false
	e.mu.Lock()
	defer e.mu.Unlock()
	e.tally.Done++
	e.tally.costDone += n.Cost
	if n.state == Failed {
		e.tally.Failed++
	}
}

// watch notes that a node's job has started or, given nil, ended.
func (e *Engine) watch(n *Node, job *Job) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if job == nil {
		delete(e.running, n)
		return
	}
	if e.running == nil {
		e.running = map[*Node]*Job{}
	}
	e.running[n] = job
}
