// Package problem builds the models that cells describe, and shares each among the runs that use
// it.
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
	"github.com/istate/istate/stages/internal/generate"
	"github.com/istate/istate/stages/internal/simulator"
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
	// Generator is the node that prints the model's text or hears the simulator's greeting, or nil.
	// That text stays in the cache, and is not in Source.
	Generator *pipeline.Node
	// ExactIStates is the most I-states of a controller that some cell evaluates exactly, or 0.
	ExactIStates int
	// Share puts Text in the cache, for workers, and returns its digest.
	Share func() (artifacts.Digest, error)
	// ShareProgram does the same for a simulator's inputs. It returns nil if there is no simulator.
	ShareProgram func() (*simulator.Portable, error)

	set     *Set
	summary *Summary
}

// A Summary is what planning needs to know of a model.
type Summary struct {
	Size    estimators.Size
	Traits  Traits
	Rewards models.RewardRange
	// Actions and Measures are the names of a score's amounts. Actions is nil if there are very
	// many.
	Actions, Measures []string `json:",omitempty"`
	Masking           Masking  `json:",omitzero"`
	// Warnings are as [Source.Build] gives them.
	Warnings []string
}

// A Set holds one Problem for each distinct model.
type Set struct {
	kinds    *catalog.Catalog
	store    *artifacts.Store
	problems map[[2]pipeline.Recipe]*Problem
	built    *modelCache
}

// NewSet returns a set that keeps enough models in memory for so many runs at once.
func NewSet(kinds *catalog.Catalog, store *artifacts.Store, jobs int) *Set {
	return &Set{kinds: kinds, store: store, problems: map[[2]pipeline.Recipe]*Problem{}, built: &modelCache{room: jobs + 2}}
}

// Find returns the set's problem for a source, which it adds if need be. Generator is nil unless
// the source's cell names a command.
func (s *Set) Find(name string, source Source, generator *pipeline.Node) *Problem {
	recipe := pipeline.Recipe{}.With("code", s.kinds.ModelCode(source.Cell))
	// Copies of a file are one node, but messages and results name each.
	identity := recipe.With("path", source.Path).With("name", name)
	for parameter, value := range source.Cell.Settings() {
		switch {
		case !ShapesModel(parameter):
			continue
		case parameter.Path == "problem.file":
			recipe = recipe.With("format", s.kinds.Format(source.Path, source.Text).Name).With(parameter.Path, artifacts.Hash(source.Text).String())
		case parameter.Path != "problem.generate" && parameter.Path != "problem.simulator": // What those print is the node's input.
			recipe = recipe.With(parameter.Path, Brief(value.String()))
		}
		identity = identity.With(parameter.Path, Brief(value.String()))
	}
	key := [2]pipeline.Recipe{recipe, identity}
	if known := s.problems[key]; known != nil {
		return known
	}
	p := &Problem{Source: source, Name: name, Generator: generator, set: s}
	p.Node = &pipeline.Node{Kind: catalog.Model, Name: name, Recipe: recipe, Task: pipeline.TaskFunc(p.summarise), Cheap: true}
	if generator != nil {
		p.Node.Inputs = []pipeline.Input{{Label: generate.TextFile, Node: generator, File: generate.TextFile}}
	}
	p.Share = sync.OnceValues(func() (artifacts.Digest, error) { return s.store.Put(source.Text) })
	p.ShareProgram = sync.OnceValues(func() (*simulator.Portable, error) { return source.Program.Pack(s.store.Put) })
	s.problems[key] = p
	return p
}

// Nodes returns the problem's node, after its generator if it has one.
func (p *Problem) Nodes() []*pipeline.Node {
	if p.Generator == nil {
		return []*pipeline.Node{p.Node}
	}
	return []*pipeline.Node{p.Generator, p.Node}
}

// Lacking reports whether a generated model is not to be had: its command has failed or printed a
// fault or, in a plan, has yet to run. That is the fate of its runs, and not a fault of the spec.
func (p *Problem) Lacking() bool { return p.Generator != nil && p.Node.Record() == nil }

func (p *Problem) build(ctx context.Context) (_ *models.POMDP, _ []string, err error) {
	source := p.Source
	if p.Generator != nil {
		if source.Text, err = p.Generator.Read(p.set.store, generate.TextFile); err != nil {
			return nil, nil, err
		}
	}
	return source.Build(ctx, p.set.kinds, p.ExactIStates)
}

// ShapesModel reports whether a parameter changes the model, as opposed to what is done with it.
func ShapesModel(p *cue.Parameter) bool {
	return strings.HasPrefix(p.Path, "problem.") && p.Path != "problem.objective" && p.Path != "problem.discount" && p.Path != "problem.horizon"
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
	describe := p.summariseModel
	if p.Program != nil {
		describe = p.summariseProgram
	}
	digest, summary, err := describe(ctx)
	if err != nil {
		return pipeline.Output{}, err
	}
	text, err := json.Marshal(summary)
	return pipeline.Output{Files: []pipeline.File{{Name: DigestFile, Data: digest}, {Name: summaryFile, Data: text}}}, err
}

func (p *Problem) summariseModel(ctx context.Context) (digest []byte, _ Summary, _ error) {
	built, err := p.set.built.get(ctx, p)
	if err != nil {
		return nil, Summary{}, err
	}
	m := built.model
	summary := Summary{
		Size: estimators.SizeOf(m), Traits: TraitsOf(m), Rewards: m.RewardRange(), Warnings: built.warnings,
		Actions: unlessMany(m.Joint().Actions), Measures: MeasureNames(m), Masking: MaskingOf(m),
	}
	return fmt.Appendf(nil, "%x\n", m.Digest()), summary, nil
}

// unlessMany returns nil for more actions than a table should have columns for.
func unlessMany(actions []string) []string {
	const most = 64
	if len(actions) > most {
		return nil
	}
	return actions
}

// Summary reads what the problem's node stored, or returns why that failed. The node must have been
// settled. A model that is lacking gets that of the smallest model, so that its runs can still be
// listed.
func (p *Problem) Summary() (*Summary, error) {
	if p.Lacking() {
		size := sizeOfOneState(estimators.AgentSize{Actions: 1, Observations: 1})
		return &Summary{Size: size, Traits: Traits{Discount: StandInDiscount, CanEnd: true}}, nil
	}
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
