package stages

import (
	"context"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/survey"
)

type (
	// A Plan is what running a project would do. It is what plan --json prints.
	Plan = survey.Forecast
	// A Rerun is a piece of work and why it is needed.
	Rerun = survey.Rerun
	// A Verification is how recomputing some runs went. It is what verify --json prints.
	Verification = survey.Verification
)

// Plan says what [Project.Run] would compute, and why. The project cannot be run
// afterwards, nor after Keys, Finished or Verify.
func (p *Project) Plan(ctx context.Context) (*Plan, error) {
	return survey.Predict(ctx, p.planned)
}

// Keys returns the key of all that the project needs, as far as the cache lets it be known.
func (p *Project) Keys(ctx context.Context) ([]artifacts.Key, error) {
	return survey.Keys(ctx, p.planned)
}

// Finished returns the results of the runs that the cache holds, while others may still be running.
func (p *Project) Finished(ctx context.Context) (reports.Results, error) {
	return survey.Finished(ctx, p.planned)
}

// Verify recomputes cached runs and compares. It takes those whose keys start
// with keyPrefix and, if sample is positive, that many of them at random.
func (p *Project) Verify(ctx context.Context, keyPrefix string, sample int) (*Verification, error) {
	v, err := survey.Verify(ctx, p.planned, keyPrefix, sample)
	return v, classified(err)
}
