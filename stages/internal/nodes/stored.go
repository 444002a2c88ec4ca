package nodes

import (
	"cmp"
	"encoding/json"
	"fmt"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/models"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/stages/internal/catalog"
	"github.com/istate/istate/stages/internal/measure"
	"github.com/istate/istate/stages/internal/run"
)

// Stored is what a run's nodes stored. The part of a node that has no result is zero.
type Stored struct {
	Trained, Scored bool
	Log             run.Log
	Score           measure.Score
	Study           measure.Study
	// StudyCost is nil unless the run was studied.
	StudyCost *measure.Cost
}

func hasResult(n *pipeline.Node) bool { return n != nil && n.Record() != nil }

// Read returns what the nodes stored.
func (n Nodes) Read(store *artifacts.Store) (s Stored, err error) {
	s.Trained, s.Scored = hasResult(n.Train), hasResult(n.Score)
	if s.Trained {
		err = readFile(store, n.Train, logFile, func(data []byte) (err error) {
			s.Log, err = run.DecodeLog(data, n.Train.Record().Notes)
			return err
		})
	}
	if s.Scored && err == nil {
		err = readFile(store, n.Score, scoreFile, func(data []byte) error { return json.Unmarshal(data, &s.Score) })
	}
	if hasResult(n.Study) && err == nil {
		err = readFile(store, n.Study, studyFile, func(data []byte) error {
			return cmp.Or(json.Unmarshal(data, &s.Study), json.Unmarshal(n.Study.Record().Notes, &s.StudyCost))
		})
	}
	return s, err
}

func readFile(store *artifacts.Store, n *pipeline.Node, name string, decode func([]byte) error) error {
	data, err := n.Read(store, name)
	if err == nil {
		err = decode(data)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", n.Name, err)
	}
	return nil
}

// Policy returns the policy that training left.
func (n Nodes) Policy(store *artifacts.Store) (policy *models.Policy, err error) {
	err = readFile(store, n.Train, PolicyFile, func(data []byte) (err error) {
		policy, err = models.DecodePolicy(PolicyFile, data)
		return err
	})
	return policy, err
}

// IsTraining reports whether a record holds part of a run, as opposed to what is made from runs.
func IsTraining(r *artifacts.Record) bool {
	return r.Kind == catalog.Optimise || r.Kind == catalog.Evaluate || r.Kind == catalog.Gradient
}
