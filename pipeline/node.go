// Package pipeline runs a graph of cached tasks. It knows nothing of what they do.
//
// A node's key is the hash of its recipe and of the content of its inputs. So a
// task that runs again and gives the same bytes causes no more work after it.
package pipeline

import (
	"context"
	"fmt"
	"time"

	"github.com/istate/istate/artifacts"
)

// A Task does a node's work. Its files must depend on the node's recipe and inputs alone.
type Task interface {
	Run(ctx context.Context, job *Job) (Output, error)
}

// TaskFunc makes a function a [Task].
type TaskFunc func(ctx context.Context, job *Job) (Output, error)

// Run implements [Task].
func (f TaskFunc) Run(ctx context.Context, job *Job) (Output, error) { return f(ctx, job) }

// An Output is what a task made.
type Output struct {
	Files []File
	// Notes is kept beside the files, outside their hashes. Timings go here.
	Notes []byte
}

// A File is one named part of an [Output].
type File struct {
	Name string
	Data []byte
}

// An Input is one file of another node.
type Input struct {
	// Label names the input in the recipe and to [Job.Input].
	Label string
	Node  *Node
	File  string
}

// A State is how far a node has got.
type State uint8

const (
	// Waiting nodes have not been settled.
	Waiting State = iota
	// Cached nodes were found in the cache.
	Cached
	// Ran nodes were computed, perhaps by a twin with the same key.
	Ran
	// Failed nodes gave an error, panicked or ran out of time. Failures are not cached.
	Failed
	// Blocked nodes have an input that failed.
	Blocked
	// Needed nodes would run, were this not a plan.
	Needed
)

// A Node is a task with all that its result depends on. Its inputs must exist
// before it does, so a graph has no cycles.
type Node struct {
	// Kind is the sort of work. It is part of the key.
	Kind string
	// Name is for people, and is not part of the key.
	Name   string
	Recipe Recipe
	Inputs []Input
	Task   Task

	// Cost is roughly how long the task takes. Long tasks start first.
	Cost time.Duration
	// Memory is roughly how many bytes it needs.
	Memory int64
	// Timeout, if positive, fails the task when it has run for that long.
	Timeout time.Duration
	// Portable, if not nil, describes the node to another process, which can then run it and those after it.
	Portable func() ([]byte, error)
	// Shares, if not nil, lists the blobs that such a description names. Those of the inputs' records need not be listed.
	Shares func() ([]artifacts.Digest, error)
	// Cheap tasks are run even by a plan, which needs their results to see further.
	Cheap bool

	state   State
	key     artifacts.Key
	keyed   bool
	record  *artifacts.Record
	err     error
	damaged bool // whether the cache had a record whose blobs were not whole

	// These belong to the Engine.Run that is settling the node.
	schedule   *schedule
	unsettled  int
	dependents []*Node
	twins      []*Node
	rank       int
	owed       bool
}

// State returns how far the node has got.
func (n *Node) State() State { return n.state }

// Key returns the node's key, which is known once its inputs are done.
func (n *Node) Key() (key artifacts.Key, known bool) { return n.key, n.keyed }

// Record returns the node's result, or nil if it has none.
func (n *Node) Record() *artifacts.Record { return n.record }

// Err returns why the node failed or was blocked.
func (n *Node) Err() error { return n.err }

// Read returns one file of the node's result.
func (n *Node) Read(store *artifacts.Store, file string) ([]byte, error) {
	if n.record != nil {
		if f, found := n.record.File(file); found {
			return store.Read(f)
		}
	}
	return nil, fmt.Errorf("%s has no file %q", n.Name, file)
}
