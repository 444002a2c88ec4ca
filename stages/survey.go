package stages

import (
	"context"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/survey"
)

// A Plan is what running a project would do.
type Plan struct {
	Runs Counts `json:"runs"`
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

// Plan says what [Project.Run] would compute, and why. The project cannot be run
// afterwards, nor after Keys, Finished or Verify.
func (p *Project) Plan(ctx context.Context) (*Plan, error) {
	forecast, err := survey.Predict(ctx, p.planned)
	if err != nil {
		return nil, err
	}
	return &Plan{Runs: p.Counts(), Reruns: rerunsOf(forecast.Reruns), Outputs: rerunsOf(forecast.Outputs), Seconds: forecast.Seconds, Open: forecast.Open}, nil
}

// rerunsOf never returns nil, so that JSON has a list.
func rerunsOf(found []survey.Rerun) []Rerun {
	reruns := make([]Rerun, len(found))
	for i, rerun := range found {
		reruns[i] = Rerun(rerun)
	}
	return reruns
}

// Keys returns the key of all that the project needs, as far as the cache lets it be known.
func (p *Project) Keys(ctx context.Context) ([]artifacts.Key, error) {
	return survey.Keys(ctx, p.planned)
}

// Finished returns the results of the runs that the cache holds, while others may still be running.
func (p *Project) Finished(ctx context.Context) (reports.Results, error) {
	return survey.Finished(ctx, p.planned)
}

// A Verification is how recomputing some runs went.
type Verification struct {
	// Checked runs were recomputed. Missing ones are not in the cache.
	Checked int `json:"checked"`
	Missing int `json:"missing"`
	// Differences lists what did not come out as stored, or is damaged.
	Differences []Failure `json:"differences"`
}

// Verify recomputes cached runs and compares. It takes those whose keys start
// with keyPrefix and, if sample is positive, that many of them at random.
func (p *Project) Verify(ctx context.Context, keyPrefix string, sample int) (*Verification, error) {
	v, err := survey.Verify(ctx, p.planned, keyPrefix, sample)
	if v == nil {
		return nil, classified(err)
	}
	return &Verification{Checked: v.Checked, Missing: v.Missing, Differences: failuresOf(v.Differences)}, err
}
