package simulator

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"runtime"
	"sync"
	"time"

	"github.com/istate/istate/internal/bug"
	"github.com/istate/istate/models"
)

// A Session is a program at work, as a [models.RelaySimulator]. It has a process for each relay that is in use at once.
type Session struct {
	Greeting
	ctx     context.Context
	program Program

	mu        sync.Mutex
	all, idle []*process
	failure   error
}

// Open starts a program and hears its greeting. The session must be closed. If the context ends, its processes are killed.
func (p Program) Open(ctx context.Context) (*Session, error) {
	first, err := startProcess(ctx, p)
	if err != nil {
		return nil, err
	}
	return &Session{Greeting: first.Greeting, ctx: ctx, program: p, all: []*process{first}, idle: []*process{first}}, nil
}

// errChanged reports a program whose world is not the one that it was.
var errChanged = errors.New("its greeting is not the one that it gave before; if it reads a file or a library that has changed, " +
	"list a file that changes with it among its inputs")

// OpenAs is [Program.Open] for a program whose greeting is known.
func (p Program) OpenAs(ctx context.Context, known Greeting) (*Session, error) {
	s, err := p.Open(ctx)
	if err == nil && !s.isSameWorld(known) {
		return nil, s.all[0].fail(errChanged)
	}
	return s, err
}

// Err returns the first failure of any of its processes. A [models.World] has no other way to tell of one.
func (s *Session) Err() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.failure
}

// note keeps a failure for Err, and returns it.
func (s *Session) note(err error) error {
	if err != nil {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.failure = cmp.Or(s.failure, err)
	}
	return err
}

// Close ends the processes, none of which may be in use, and returns the first failure.
func (s *Session) Close() error {
	var closing sync.WaitGroup
	for _, p := range s.all {
		closing.Go(func() { _ = s.note(bug.Catch(p.close)) })
	}
	closing.Wait()
	return s.Err()
}

// takeIdle returns nil if every process is in use.
func (s *Session) takeIdle() (p *process) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if last := len(s.idle) - 1; last >= 0 {
		p, s.idle = s.idle[last], s.idle[:last]
	}
	return p
}

func (s *Session) take() (*process, error) {
	if err := s.Err(); err != nil {
		return nil, err
	}
	if p := s.takeIdle(); p != nil {
		return p, nil
	}
	// Worlds and batches are dropped, not released. Finding those costs less than another process would.
	const cleanupTime = time.Millisecond
	runtime.GC()
	time.Sleep(cleanupTime)
	if p := s.takeIdle(); p != nil {
		return p, nil
	}
	const mostProcesses = 256
	s.mu.Lock()
	count := len(s.all)
	s.mu.Unlock()
	if count >= mostProcesses {
		return nil, errors.New("the estimator keeps too many worlds, each of which is a process of the simulator; use models.NewBatch")
	}
	p, err := startProcess(s.ctx, s.program)
	if err != nil {
		return nil, err
	}
	if !p.isSameWorld(s.Greeting) {
		return nil, p.fail(errChanged)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.all = append(s.all, p)
	return p, nil
}

func (s *Session) giveBack(p *process) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.idle = append(s.idle, p)
}

// NewRelay implements [models.RelaySimulator].
func (s *Session) NewRelay() models.Relay { return &relay{session: s} }

// NewWorld implements [models.Simulator]. A world is a relay of one copy, which is slow.
func (s *Session) NewWorld(random *rand.Rand) models.World { return newLoneCopy(s, random) }

// A relay has a process from its first reset until it is released or dropped.
type relay struct {
	session *Session
	process *process
	cleanup runtime.Cleanup
}

func (r *relay) Reset(seeds []uint64, observations []int32) (err error) {
	if r.process == nil {
		if r.process, err = r.session.take(); err != nil {
			return r.session.note(err)
		}
		r.cleanup = runtime.AddCleanup(r, r.session.giveBack, r.process)
	}
	err = r.process.reset(seeds, observations)
	return r.session.note(err)
}

func (r *relay) Step(actions, observations []int32, rewards []float64, endings []models.Ending) error {
	if r.process == nil {
		return r.session.note(errors.New("a world must be reset before its first step"))
	}
	err := r.process.step(actions, observations, rewards, endings)
	return r.session.note(err)
}

func (r *relay) Release() {
	if r.process != nil {
		r.cleanup.Stop()
		r.session.giveBack(r.process)
		r.process = nil
	}
}

// A loneCopy is a batch of one copy. After a failure, which its session keeps, it has ended.
type loneCopy struct {
	batch               models.Batch
	action, observation [1]int32
	reward              [1]float64
	failed              bool
}

func newLoneCopy(simulator models.RelaySimulator, random *rand.Rand) *loneCopy {
	w := &loneCopy{batch: models.NewBatch(simulator, 1)}
	w.batch.Seed(random.Uint64())
	return w
}

func (w *loneCopy) Reset() int {
	w.failed = w.batch.Reset(w.observation[:]) != nil
	return int(w.observation[0])
}

func (w *loneCopy) Step(action int) (int, float64) {
	w.action[0] = int32(action)
	w.failed = w.batch.Step(w.action[:], w.observation[:], w.reward[:]) != nil
	return int(w.observation[0]), w.reward[0]
}

func (w *loneCopy) Ended() bool { return w.failed || w.batch.(models.Episodic).Ended() }
