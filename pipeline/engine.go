package pipeline

import (
	"cmp"
	"container/heap"
	"context"
	"errors"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/internal/bug"
)

const (
	// The index catches up with the journals this often, or less if that would take more than a share of the time.
	syncInterval = 3 * time.Second
	syncShare    = 20
	// While tiny tasks keep the cores busy, the cache is asked no more often than this, since each look opens the index.
	lookUpInterval = 20 * time.Millisecond
)

// An Engine settles nodes: it finds them in the cache, or has them run.
type Engine struct {
	Store *artifacts.Store
	// Jobs is the number of cores to use, by default all.
	Jobs int
	// Memory, if positive, bounds the sum of the running nodes' needs. A node always may run alone.
	Memory int64
	// Plan marks nodes as [Needed] instead of running them, unless they are cheap.
	Plan bool
	// Remote, if not nil, runs the portable nodes in place of this machine.
	Remote Executor

	mu      sync.Mutex
	running map[*Node]*Job
	tally   Progress
}

func (e *Engine) newCores() chan struct{} {
	return make(chan struct{}, cmp.Or(e.Jobs, runtime.GOMAXPROCS(0)))
}

// Run settles the nodes that are waiting. Each one's inputs must be among them,
// or already settled. A failure blocks only the nodes that depend on it, and is
// not Run's error: that is the context's, or a fault of the cache.
func (e *Engine) Run(ctx context.Context, nodes []*Node) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	s := &schedule{Engine: e, cores: e.newCores(), leaders: map[artifacts.Key]*Node{}, finished: make(chan result)}
	for rank, n := range nodes {
		if n.state == Waiting && n.schedule != s {
			s.enter(n, rank)
		}
	}
	ticker := time.NewTicker(syncInterval)
	defer ticker.Stop()
	for {
		for len(s.ready) > 0 && ctx.Err() == nil && !s.canWait() {
			if err := s.lookUp(); err != nil {
				stop(err)
			}
		}
		var core chan<- struct{} // nil, and so never ready, unless a node can start
		switch going := ctx.Err() == nil; {
		case going && s.canStart():
			core = s.cores
		case s.active > 0:
		case going && len(s.outgoing) > 0:
			if err := s.dispatch(ctx); err != nil {
				return err
			}
			continue
		default:
			return context.Cause(ctx)
		}
		select {
		case core <- struct{}{}:
			s.start(ctx, heap.Pop(&s.queue).(*Node))
		case r := <-s.finished:
			if fault := (*artifacts.WriteError)(nil); errors.As(r.err, &fault) {
				stop(r.err)
			}
			s.finish(r, ctx.Err() != nil)
		case <-ticker.C:
			began := time.Now()
			if err := e.Store.Sync(); err != nil {
				stop(err)
			}
			ticker.Reset(max(syncInterval, syncShare*time.Since(began)))
		}
	}
}

// A schedule is one call of Run.
type schedule struct {
	*Engine
	ready    []*Node // inputs done, cache not yet asked
	lookedUp time.Time
	queue    queue
	outgoing []*Node                 // for Remote
	leaders  map[artifacts.Key]*Node // of nodes with the same key, the one that runs

	cores    chan struct{}
	finished chan result
	active   int
	memory   int64
}

type result struct {
	node   *Node
	record *artifacts.Record
	err    error
}

func (s *schedule) enter(n *Node, rank int) {
	n.schedule = s
	n.rank = rank
	n.unsettled = 0
	for _, input := range n.Inputs {
		if input.Node.state == Waiting {
			n.unsettled++
			input.Node.dependents = append(input.Node.dependents, n)
		}
	}
	if n.unsettled == 0 {
		s.ready = append(s.ready, n)
	}
}

func (s *schedule) canStart() bool {
	return len(s.queue) > 0 && (s.active == 0 || s.Memory <= 0 || s.memory+s.queue[0].Memory <= s.Memory)
}

// canWait reports whether the ready nodes can gather for a moment longer.
func (s *schedule) canWait() bool {
	return len(s.queue) > 0 && s.queue[0].Cost < lookUpInterval && time.Since(s.lookedUp) < lookUpInterval
}

// lookUp asks the cache about all the ready nodes at once, and queues those that it lacks.
func (s *schedule) lookUp() error {
	batch := s.ready
	s.ready, s.lookedUp = nil, time.Now()
	batch = slices.DeleteFunc(batch, s.settleByInputs)
	keys := make([]artifacts.Key, len(batch))
	s.inParts(len(batch), func(i int) {
		batch[i].computeKey()
		keys[i] = batch[i].key
	})
	records, err := s.Store.Lookup(keys)
	if err != nil {
		return err
	}
	s.inParts(len(batch), func(i int) { batch[i].damaged = records[i] != nil && !s.Store.Whole(records[i]) })
	for i, n := range batch {
		switch leader := s.leaders[n.key]; {
		case leader != nil && leader.state == Waiting:
			leader.twins = append(leader.twins, n)
		case leader != nil:
			s.settle(n, leader.state, leader.record, leader.err)
		case records[i] != nil && !n.damaged:
			s.settle(n, Cached, records[i], nil)
		case s.Plan && !n.Cheap:
			s.settle(n, Needed, nil, nil)
		default:
			s.leaders[n.key] = n
			s.owe(n)
			if s.Remote != nil && n.Portable != nil {
				s.outgoing = append(s.outgoing, n)
			} else {
				heap.Push(&s.queue, n)
			}
		}
	}
	return nil
}

// inParts spreads small pieces of work over the idle cores.
func (s *schedule) inParts(n int, work func(i int)) {
	const part = 256
	if reserve(s.cores) { // for this goroutine
		defer func() { <-s.cores }()
	}
	Share(s.cores, (n+part-1)/part, func(p int) {
		for i := p * part; i < min((p+1)*part, n); i++ {
			work(i)
		}
	})
}

// settleByInputs settles a node that has an input with no result, and reports whether it did.
func (s *schedule) settleByInputs(n *Node) bool {
	needed := false
	for _, input := range n.Inputs {
		if input.Node.err != nil {
			s.settle(n, Blocked, nil, input.Node.err)
			return true
		}
		needed = needed || input.Node.state == Needed
	}
	if needed {
		s.settle(n, Needed, nil, nil)
	}
	return needed
}

func (s *schedule) settle(n *Node, state State, record *artifacts.Record, err error) {
	n.state = state
	n.record = record
	n.err = err
	s.count(n)
	for _, next := range n.dependents {
		next.unsettled--
		if next.unsettled == 0 {
			next.rank = -1 // Finish what was begun before beginning more.
			s.ready = append(s.ready, next)
		}
	}
	for _, twin := range n.twins {
		s.settle(twin, state, record, err)
	}
	n.dependents, n.twins = nil, nil
}

func (s *schedule) start(ctx context.Context, n *Node) {
	s.active++
	s.memory += n.Memory
	job := &Job{node: n, store: s.Store, cores: s.cores, began: time.Now()}
	s.watch(n, job)
	go func() {
		record, err := bug.Try(func() (*artifacts.Record, error) { return job.compute(ctx) })
		s.finished <- result{n, record, err}
	}()
}

func (s *schedule) finish(r result, stopping bool) {
	<-s.cores
	s.active--
	s.memory -= r.node.Memory
	s.watch(r.node, nil)
	switch {
	case r.err == nil:
		s.settle(r.node, Ran, r.record, nil)
	case !stopping:
		s.settle(r.node, Failed, nil, r.err)
	}
}

// A queue gives short follow-ups first, and then the longest task.
type queue []*Node

func (q queue) Len() int      { return len(q) }
func (q queue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }

func (q queue) Less(i, j int) bool {
	a, b := q[i], q[j]
	return cmp.Or(cmp.Compare(min(a.rank, 0), min(b.rank, 0)), cmp.Compare(b.Cost, a.Cost), cmp.Compare(a.rank, b.rank)) < 0
}

func (q *queue) Push(n any) { *q = append(*q, n.(*Node)) }

func (q *queue) Pop() any {
	n := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return n
}
