package stages

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
	"github.com/istate/istate/pipeline"
)

// A problem is one model, shared by all the cells that use it. Its node stores
// only the model's digest and size: building again is as quick as reading it back.
type problem struct {
	spec    cue.Problem // with its file's path made usable
	name    string
	text    []byte
	node    *pipeline.Node
	summary summary
	shelf   *shelf
	// share puts text in the cache, for workers.
	share func() (artifacts.Digest, error)
	// exactIStates is the most I-states of a controller that some cell evaluates exactly, or 0.
	exactIStates int
}

// A summary is what planning needs to know of a model.
type summary struct {
	States, Sensors, Entries, Readings int
	// Nodes counts the pairs of a state and a sensor read in it.
	Nodes    int
	Agents   []agentSize
	Discount float64
	// Pointless is set if every policy has the same average reward.
	Pointless bool
	Rewards   models.RewardRange
	Warnings  []string
}

type agentSize struct{ Actions, Observations int }

func summarise(m *models.POMDP) summary {
	s := summary{States: m.States(), Sensors: m.Sensors(), Entries: m.Entries(), Discount: m.Discount(), Pointless: m.AlwaysEnds(), Rewards: m.RewardRange()}
	for _, agent := range m.Agents() {
		s.Agents = append(s.Agents, agentSize{len(agent.Actions), len(agent.Observations)})
	}
	for sensor := range m.Sensors() {
		readings, _ := m.Readings(sensor)
		s.Readings += len(readings)
	}
	var sensors []int
	for state, p := range m.Start() {
		if sensors = sensors[:0]; p > 0 {
			sensors = append(sensors, m.FirstSensor(state))
		}
		for action := range m.Actions() {
			sensors = append(sensors, m.Sensor(action, state))
		}
		slices.Sort(sensors)
		s.Nodes += len(slices.Compact(sensors))
	}
	return s
}

// shapesModel reports whether a parameter changes the model, as opposed to what is done with it.
func shapesModel(p *cue.Parameter) bool {
	return strings.HasPrefix(p.Path, "problem.") && p.Path != "problem.objective" && p.Path != "problem.discount"
}

// brief shortens a long value, such as a map, to its hash.
func brief(text string) string {
	const longest = 200
	if len(text) <= longest {
		return text
	}
	return artifacts.Hash([]byte(text)).String()
}

// newProblem makes the problem of a cell. If that names a file, text is its content.
func newProblem(cell *cue.Cell, name, path string, text []byte, models *shelf) *problem {
	p := &problem{spec: cell.Problem, name: name, text: text, shelf: models}
	p.spec.File = path
	recipe := pipeline.Recipe{}.With("code", fingerprints()[modelKind])
	for parameter, value := range cell.Settings() {
		if parameter.Path == "problem.file" {
			recipe = recipe.With(parameter.Path, artifacts.Hash(text).String())
		} else if shapesModel(parameter) {
			recipe = recipe.With(parameter.Path, brief(value.String()))
		}
	}
	p.node = &pipeline.Node{Kind: modelKind, Name: name, Recipe: recipe, Task: p, Cheap: true}
	return p
}

// Run implements pipeline.Task.
func (p *problem) Run(ctx context.Context, _ *pipeline.Job) (pipeline.Output, error) {
	built, err := p.shelf.get(ctx, p)
	if err != nil {
		return pipeline.Output{}, err
	}
	s := summarise(built.model)
	for _, warning := range built.warnings {
		s.Warnings = append(s.Warnings, strings.TrimPrefix(warning, p.spec.File)) // The file may be renamed.
	}
	described, err := json.Marshal(s)
	return pipeline.Output{Files: []pipeline.File{
		{Name: digestFile, Data: fmt.Appendf(nil, "%x\n", built.model.Digest())}, {Name: summaryFile, Data: described},
	}}, err
}

func (p *problem) model(ctx context.Context) (*models.POMDP, error) {
	built, err := p.shelf.get(ctx, p)
	return built.model, err
}

// standInDiscount is used for the discounted objective on a model whose own discount is 1.
const standInDiscount = 0.95

// objectiveOf returns what a problem maximises, and a warning if that rests on an assumption.
func objectiveOf(p cue.Problem, ownDiscount float64) (objective estimators.Objective, warning string) {
	discount := ownDiscount
	if p.Discount > 0 {
		discount = p.Discount
	}
	switch {
	case p.Objective == "average" || p.Objective == "" && discount == 1:
		return estimators.Objective{}, ""
	case discount == 1:
		return estimators.Discounted(standInDiscount), fmt.Sprintf("the model has no discount below 1; using %v", standInDiscount)
	default:
		return estimators.Discounted(discount), ""
	}
}

func objectiveName(o estimators.Objective) string {
	if o.Discounted {
		return "discounted"
	}
	return "average"
}

const pointlessAverage = "every policy ends where nothing is paid, so its average reward is 0; " +
	"use the discounted objective, or restart: true to go back to the start"
