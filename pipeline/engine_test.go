package pipeline

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/istate/istate/artifacts"
)

// A bench is an engine whose tasks note that they ran.
type bench struct {
	*Engine
	t   *testing.T
	mu  sync.Mutex
	ran []string
}

func newBench(t *testing.T, jobs int) *bench {
	t.Helper()
	store, err := artifacts.Open(t.Context(), t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if problems, err := store.Check(); len(problems) > 0 || errors.Join(err, store.Close()) != nil {
			t.Error(problems, err)
		}
	})
	return &bench{Engine: &Engine{Store: store, Jobs: jobs}, t: t}
}

// node makes a node that outputs its text in upper case, unless the text says to fail.
func (b *bench) node(text string, inputs ...*Node) *Node {
	n := &Node{Kind: "test", Name: text, Recipe: Recipe{}.With("text", text)}
	for i, input := range inputs {
		n.Inputs = append(n.Inputs, Input{fmt.Sprint("input", i), input, "out"})
	}
	n.Task = TaskFunc(func(_ context.Context, job *Job) (Output, error) {
		b.mu.Lock()
		b.ran = append(b.ran, text)
		b.mu.Unlock()
		switch text {
		case "error":
			return Output{}, errors.New("no")
		case "panic":
			job.Parallel(8, func(int) { panic("oh") })
		}
		return Output{Files: []File{{"out", []byte(strings.ToUpper(text))}}}, nil
	})
	return n
}

// run returns what ran, in order.
func (b *bench) run(nodes ...*Node) string {
	b.t.Helper()
	b.ran = nil
	if err := b.Run(b.t.Context(), nodes); err != nil {
		b.t.Fatal(err)
	}
	return strings.Join(b.ran, " ")
}

func TestOnlyChangedContentCausesWork(t *testing.T) {
	b := newBench(t, 2)
	for _, c := range [][2]string{{"a", "a after"}, {"a", ""}, {"A", "A"}, {"b", "b after"}} {
		first := b.node(c[0])
		if got := b.run(first, b.node("after", first)); got != c[1] {
			t.Errorf("with %q, %q ran; want %q", c[0], got, c[1])
		}
	}
}

func TestTwinsRunOnce(t *testing.T) {
	b := newBench(t, 4)
	nodes := []*Node{b.node("a"), b.node("a"), b.node("a")}
	if got := b.run(nodes...); got != "a" || slices.ContainsFunc(nodes, func(n *Node) bool { return n.State() != Ran }) {
		t.Errorf("%q ran", got)
	}
}

func TestLongTasksGoFirstAndFollowUpsBeforeThem(t *testing.T) {
	b := newBench(t, 1)
	short, long, middle := b.node("short"), b.node("long"), b.node("middle")
	long.Cost, middle.Cost = time.Hour, time.Minute
	if got := b.run(short, long, middle, b.node("next", long)); got != "long next middle short" {
		t.Errorf("the order was %q", got)
	}
}

func TestFailureBlocksOnlyDependents(t *testing.T) {
	for _, how := range []string{"error", "panic"} {
		b := newBench(t, 4)
		bad, good := b.node(how), b.node("good")
		blocked := b.node("blocked", good, bad)
		b.run(bad, good, blocked)
		if bad.State() != Failed || good.State() != Ran || blocked.State() != Blocked || !errors.Is(blocked.Err(), bad.Err()) {
			t.Errorf("%s: the states are %v, %v and %v", how, bad.State(), good.State(), blocked.State())
		}
		if got := b.run(b.node(how)); got != how {
			t.Errorf("%s was cached", how)
		}
	}
}

func TestLimitsHold(t *testing.T) {
	for _, c := range []struct{ jobs, memory, parts, want int64 }{{3, 0, 4, 3}, {8, 25, 1, 2}} {
		b := newBench(t, int(c.jobs))
		b.Memory = c.memory
		var now, over atomic.Int64
		var nodes []*Node
		for i := range 30 {
			n := b.node(fmt.Sprint(i))
			n.Memory, n.Task = 10, TaskFunc(func(_ context.Context, job *Job) (Output, error) {
				job.Parallel(int(c.parts), func(int) {
					if now.Add(1) > c.want {
						over.Add(1)
					}
					time.Sleep(time.Millisecond)
					now.Add(-1)
				})
				return Output{}, nil
			})
			nodes = append(nodes, n)
		}
		if b.run(nodes...); over.Load() > 0 || b.Progress().Done != 30 {
			t.Errorf("%+v: over the limit %d times, with progress %+v", c, over.Load(), b.Progress())
		}
	}
}

func ExampleEngine() {
	dir, err := os.MkdirTemp("", "cache")
	if err != nil {
		log.Fatal(err)
	}
	store, err := artifacts.Open(context.Background(), dir)
	if err != nil {
		log.Fatal(err)
	}
	engine := &Engine{Store: store}
	for range 2 {
		node := &Node{Kind: "greet", Recipe: Recipe{}.With("whom", "world"), Task: TaskFunc(func(context.Context, *Job) (Output, error) {
			return Output{Files: []File{{"text", []byte("hello")}}}, nil
		})}
		err := engine.Run(context.Background(), []*Node{node})
		fmt.Println("cached:", node.State() == Cached, err)
	}
	fmt.Println(errors.Join(store.Close(), os.RemoveAll(dir)))
	// Output:
	// cached: false <nil>
	// cached: true <nil>
	// <nil>
}

func TestABorrowedCoreIsGivenBackBetweenTasks(t *testing.T) {
	busy, helping, taken := make(chan struct{}, 1), make(chan struct{}), make(chan struct{})
	go func() {
		<-helping
		busy <- struct{}{}
		close(taken)
	}()
	var started sync.Once
	var tasksLeft atomic.Int64
	tasksLeft.Store(10_000)
	Share(busy, int(tasksLeft.Load()), func(int) {
		started.Do(func() { close(helping) })
		select {
		case <-taken:
		case <-time.After(time.Millisecond):
			tasksLeft.Add(-1)
		}
	})
	if tasksLeft.Load() == 0 {
		t.Error("the core was kept to the end")
	}
}
