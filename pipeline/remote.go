package pipeline

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/istate/istate/artifacts"
)

// A Unit is a node as another process gets it.
type Unit struct {
	Key  artifacts.Key
	Name string
	// Cost includes the nodes after it.
	Cost time.Duration
	// Description is what the node's Portable gave.
	Description []byte
	// Known holds the records of all that it depends on, since a worker has no index to ask.
	Known []*artifacts.Record
	// Blobs lists all that it will read from the store.
	Blobs []artifacts.Digest `json:",omitempty"`
}

// An Executor runs units elsewhere. Their results arrive through the store's journals.
type Executor interface {
	// Execute calls done once for each unit, with its record or why it failed.
	// It returns early only with an error.
	Execute(ctx context.Context, units []Unit, done func(unit int, record *artifacts.Record, err error)) error
}

// Given returns a node that stands for a result made elsewhere.
func Given(record *artifacts.Record) *Node {
	return &Node{Kind: record.Kind, Name: record.Name, state: Cached, key: record.Key, keyed: true, record: record}
}

func (n *Node) known(records []*artifacts.Record) []*artifacts.Record {
	for _, input := range n.Inputs {
		records = input.Node.known(append(records, input.Node.record))
	}
	return records
}

func (n *Node) unit() (u Unit, err error) {
	u = Unit{Key: n.key, Name: n.Name, Cost: n.Cost, Known: n.known(nil)}
	for _, next := range n.dependents {
		u.Cost += next.Cost
	}
	if n.Shares != nil {
		if u.Blobs, err = n.Shares(); err != nil {
			return u, err
		}
	}
	for _, record := range u.Known {
		for _, file := range record.Files {
			if len(file.Inline) == 0 {
				u.Blobs = append(u.Blobs, file.Digest)
			}
		}
	}
	u.Description, err = n.Portable()
	return u, err
}

// dispatch has the outgoing nodes run remotely, and waits for them all.
func (s *schedule) dispatch(ctx context.Context) (err error) {
	nodes, units := s.outgoing, make([]Unit, len(s.outgoing))
	s.outgoing = nil
	for i, n := range nodes {
		if units[i], err = n.unit(); err != nil {
			return err
		}
	}
	return s.Remote.Execute(ctx, units, func(i int, record *artifacts.Record, err error) {
		if err != nil {
			s.settle(nodes[i], Failed, nil, err)
		} else {
			s.settle(nodes[i], Ran, record, nil)
		}
	})
}

// Serve runs units in a worker. Rebuild turns a description back into nodes, one
// of which must have the unit's key. For each unit Serve returns why it failed, or nil.
func (e *Engine) Serve(ctx context.Context, units []Unit, rebuild func(description []byte) ([]*Node, error)) ([]error, error) {
	var all []*Node
	built, failures := make([][]*Node, len(units)), make([]error, len(units))
	for i, unit := range units {
		for _, record := range unit.Known {
			e.Store.Remember(record)
		}
		built[i], failures[i] = rebuild(unit.Description)
		all = append(all, built[i]...)
	}
	if err := e.Run(ctx, all); err != nil {
		return nil, err
	}
	for i, unit := range units {
		if failures[i] == nil {
			failures[i] = outcomeOf(unit, built[i])
		}
	}
	return failures, nil
}

func outcomeOf(unit Unit, nodes []*Node) error {
	var failures []error
	for _, n := range nodes {
		if n.key == unit.Key {
			return n.err
		}
		failures = append(failures, n.err)
	}
	return errors.Join(fmt.Errorf("the worker made no node with the key %.12s", unit.Key), errors.Join(failures...))
}
