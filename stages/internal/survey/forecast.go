package survey

import (
	"context"
	"slices"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/stages/internal/plan"
)

// A Forecast is what running a project would do. Its lists are never nil, so that JSON has them as lists.
type Forecast struct {
	Runs plan.Counts `json:"runs"`
	// Reruns has an entry for each run that would run, at its first stage that would.
	Reruns []Rerun `json:"reruns"`
	// Outputs lists the tables and steps that would run, if no run would.
	Outputs []Rerun `json:"outputs"`
	// Seconds is the likely time. Stopping rules can only shorten it.
	Seconds float64 `json:"seconds"`
	// Open is set if successive halving will add work that cannot be known yet.
	Open bool `json:"open"`
}

// A Rerun is a piece of work and why it is needed.
type Rerun struct {
	Name  string `json:"name"`
	Stage string `json:"stage"`
	pipeline.Explanation
}

func isNeeded(n *pipeline.Node) bool { return n.State() == pipeline.Needed }

// Predict says what running a project would compute, and why.
func Predict(ctx context.Context, p *plan.Project) (*Forecast, error) {
	later, err := settle(ctx, p)
	if err != nil {
		return nil, err
	}
	forecast := &Forecast{Runs: p.Counts(), Reruns: []Rerun{}, Outputs: []Rerun{}, Seconds: likelySeconds(p)}
	if forecast.Runs.Ran == 0 && !slices.ContainsFunc(later, isNeeded) {
		return forecast, nil
	}
	history, err := pipeline.NewHistory(p.Engine.Store)
	if err != nil {
		return nil, err
	}
	explain := func(n *pipeline.Node) Rerun {
		return Rerun{Name: n.Name, Stage: n.Kind, Explanation: history.Explain(n)}
	}
	for _, r := range p.Runs() {
		if first := slices.IndexFunc(r.All(), isNeeded); first >= 0 {
			rerun := explain(r.All()[first])
			if generator := r.Template.Problem.Generator; generator != nil && isNeeded(generator) {
				rerun = explain(generator)
				rerun.Name = r.Name()
			}
			forecast.Reruns = append(forecast.Reruns, rerun)
			forecast.Open = forecast.Open || r.Halved
		}
	}
	for _, n := range later {
		if isNeeded(n) {
			forecast.Outputs = append(forecast.Outputs, explain(n))
		}
	}
	return forecast, nil
}

// likelySeconds adds up the costs of the needed nodes, scaled by how the cached ones' costs turned out.
func likelySeconds(p *plan.Project) float64 {
	needed := 0.0
	expected, took := 1.0, 1.0 // A second on each side keeps a few tiny tasks from setting the scale.
	counted := map[artifacts.Key]bool{}
	for _, r := range p.Runs() {
		for _, n := range r.All() {
			key, known := n.Key()
			switch {
			case known && counted[key]:
			case isNeeded(n):
				needed += n.Cost.Seconds()
			case n.Record() != nil:
				expected += n.Cost.Seconds()
				took += n.Record().Took.Seconds()
			}
			counted[key] = true
		}
	}
	return needed * took / expected / float64(p.Cores())
}
