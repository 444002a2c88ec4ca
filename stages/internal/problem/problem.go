// Package problem builds the models that cells describe, and shares each among the runs that use it.
package problem

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"sync"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/stages/internal/catalog"
)

// The files of a problem's node.
const (
	// DigestFile identifies the model by its content. It stands for the model in the keys of runs.
	DigestFile  = "model"
	summaryFile = "summary"
)

// A Problem is one model, shared by all the cells that use it. Its node stores
// only the model's digest and summary: building again is as quick as reading it back.
type Problem struct {
	Source
	// Name is what results call it.
	Name string
	Node *pipeline.Node
	// ExactIStates is the most I-states of a controller that some cell evaluates exactly, or 0.
	ExactIStates int
	// Share puts Text in the cache, for workers, and returns its digest.
	Share func() (artifacts.Digest, error)

	set     *Set
	summary *Summary
}

// A Summary is what planning needs to know of a model.
type Summary struct {
	Size       estimators.Size
	Discount   float64
	AlwaysEnds bool
	Rewards    models.RewardRange
	// Warnings are as [Source.Build] gives them.
	Warnings []string
}

// A Set holds one Problem for each distinct model.
type Set struct {
	kinds    *catalog.Catalog
	store    *artifacts.Store
	problems map[pipeline.Recipe]*Problem
	built    *modelCache
}

// NewSet returns a set that keeps enough models in memory for so many runs at once.
func NewSet(kinds *catalog.Catalog, store *artifacts.Store, jobs int) *Set {
	return &Set{kinds: kinds, store: store, problems: map[pipeline.Recipe]*Problem{}, built: &modelCache{room: jobs + 2}}
}

// Find returns the set's problem for a source, which it adds if need be.
func (s *Set) Find(name string, source Source) *Problem {
	recipe := pipeline.Recipe{}.With("code", s.kinds.ModelCode(source.Cell))
	for parameter, value := range source.Cell.Settings() {
		if parameter.Path == "problem.file" {
			recipe = recipe.With("format", s.kinds.Format(source.Path, source.Text).Name).With(parameter.Path, artifacts.Hash(source.Text).String())
		} else if ShapesModel(parameter) {
			recipe = recipe.With(parameter.Path, Brief(value.String()))
		}
	}
	// Copies of a file are one node, but messages and results name each.
	identity := recipe.Remark("path", source.Path).Remark("name", name)
	if known := s.problems[identity]; known != nil {
		return known
	}
	p := &Problem{Source: source, Name: name, set: s}
	p.Node = &pipeline.Node{Kind: catalog.Model, Name: name, Recipe: recipe, Task: pipeline.TaskFunc(p.summarise), Cheap: true}
	p.Share = sync.OnceValues(func() (artifacts.Digest, error) { return s.store.Put(source.Text) })
	s.problems[identity] = p
	return p
}

// ShapesModel reports whether a parameter changes the model, as opposed to what is done with it.
func ShapesModel(p *cue.Parameter) bool {
	return strings.HasPrefix(p.Path, "problem.") && p.Path != "problem.objective" && p.Path != "problem.discount"
}

// Brief shortens a long value in a recipe, such as a map, to its hash.
func Brief(text string) string {
	const longest = 200
	if len(text) <= longest {
		return text
	}
	return artifacts.Hash([]byte(text)).String()
}

// Model returns the model, which it builds unless that was done lately.
func (p *Problem) Model(ctx context.Context) (*models.POMDP, error) {
	built, err := p.set.built.get(ctx, p)
	return built.model, err
}

// summarise is the task of the problem's node.
func (p *Problem) summarise(ctx context.Context, _ *pipeline.Job) (pipeline.Output, error) {
	built, err := p.set.built.get(ctx, p)
	if err != nil {
		return pipeline.Output{}, err
	}
	m := built.model
	summary, err := json.Marshal(Summary{
		Size: estimators.SizeOf(m), Discount: m.Discount(), AlwaysEnds: m.AlwaysEnds(), Rewards: m.RewardRange(), Warnings: built.warnings,
	})
	return pipeline.Output{Files: []pipeline.File{{Name: DigestFile, Data: fmt.Appendf(nil, "%x\n", m.Digest())}, {Name: summaryFile, Data: summary}}}, err
}

// Summary reads what the problem's node stored, or returns why that failed. The node must have been settled.
func (p *Problem) Summary() (*Summary, error) {
	if p.summary != nil || p.Node.Err() != nil {
		return p.summary, p.Node.Err()
	}
	data, err := p.Node.Read(p.set.store, summaryFile)
	if err != nil {
		return nil, err
	}
	err = json.Unmarshal(data, &p.summary)
	return p.summary, err
}
