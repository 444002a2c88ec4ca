package problem

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/stages/internal/catalog"
	"github.com/istate/istate/stages/internal/generate"
	"github.com/istate/istate/stages/internal/simulator"
)

// A greeted is what a simulator's node stores. It takes the place of a generated model's text, and
// so its hash that of a model's digest.
type greeted struct {
	// Key is the node's own, which covers all that the simulator's answers are known to depend on.
	Key      string
	Greeting simulator.Greeting
}

// GreetingNode returns the node that keeps a simulator's greeting.
func GreetingNode(kinds *catalog.Catalog, program simulator.Program, name string) *pipeline.Node {
	recipe := program.AddTo(pipeline.Recipe{}.With("code", kinds.Code(catalog.Greet)))
	node := &pipeline.Node{Kind: catalog.Greet, Name: name, Recipe: recipe, Cost: time.Second}
	node.Task = pipeline.TaskFunc(func(ctx context.Context, _ *pipeline.Job) (pipeline.Output, error) {
		greeting, err := program.Greet(ctx)
		if err != nil {
			return pipeline.Output{}, err
		}
		key, _ := node.Key() // A node that runs has one.
		text, err := json.Marshal(greeted{Key: key.String(), Greeting: greeting})
		return pipeline.Output{Files: []pipeline.File{{Name: generate.TextFile, Data: text}}}, err
	})
	return node
}

// readGreeting returns what a simulator's node stored, and its hash.
func (p *Problem) readGreeting() (simulator.Greeting, artifacts.Digest, error) {
	var stored greeted
	text, err := p.Generator.Read(p.set.store, generate.TextFile)
	if err == nil {
		err = json.Unmarshal(text, &stored)
	}
	return stored.Greeting, artifacts.Hash(text), err
}

// Greeting returns what the problem's simulator says of itself.
func (p *Problem) Greeting() (simulator.Greeting, error) {
	greeting, _, err := p.readGreeting()
	return greeting, err
}

// Open starts the problem's simulator. The session must be closed.
func (p *Problem) Open(ctx context.Context) (*simulator.Session, error) {
	greeting, err := p.Greeting()
	if err != nil {
		return nil, err
	}
	return p.Program.OpenAs(ctx, greeting)
}

func (p *Problem) summariseProgram(context.Context) (digest []byte, _ Summary, _ error) {
	greeting, hash, err := p.readGreeting()
	return fmt.Appendln(nil, hash), SummaryOfGreeting(greeting), err
}

// SummaryOfGreeting gives a simulator the size of a model with one state, which takes no memory
// here.
func SummaryOfGreeting(g simulator.Greeting) Summary {
	return Summary{
		Size:   sizeOfOneState(estimators.AgentSize{Actions: len(g.Actions), Observations: len(g.Observations)}),
		Traits: Traits{Discount: g.Discount, CanEnd: g.Episodic, Simulated: true}, Warnings: g.Warnings,
		Actions: unlessMany(g.Actions),
	}
}

func sizeOfOneState(agent estimators.AgentSize) estimators.Size {
	return estimators.Size{States: 1, Transitions: 1, Sensors: 1, Readings: 1, Situations: 1, Agents: []estimators.AgentSize{agent}}
}
