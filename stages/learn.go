package stages

import (
	"context"
	"math"

	"github.com/istate/istate/estimators/learn"
	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/deploy"
	"github.com/istate/istate/stages/internal/oneoff"
)

// A Budget is the limits of [Task.Learn].
type Budget struct {
	// Steps is the most to ask of the world, for learning and scoring together.
	Steps int64
	// IStates, Effort, Seed and Observe are as in [learn.Options].
	IStates int
	Effort  float64
	Seed    uint64
	// Jobs is the number of cores, by default all. It changes no result.
	Jobs    int
	Observe func(learn.Result)
}

// A Learnt is what learning wrote.
type Learnt struct {
	// Value and StandardError are nil if they are not known.
	Value         *float64 `json:"value"`
	StandardError *float64 `json:"standard_error"`
	// Fresh is set if they come from steps that had no part in choosing the controller. They do unless learning was cut short.
	Fresh     bool   `json:"fresh"`
	IStates   int    `json:"istates"`
	Objective string `json:"objective"`
	Steps     int64  `json:"steps"`
	// Controller, DOT and Report are paths. The last two are empty if they could not be made.
	Controller string `json:"controller"`
	DOT        string `json:"dot"`
	Report     string `json:"report"`

	description string
}

// DescribeValue gives the value and its standard error in words.
func (l *Learnt) DescribeValue() string { return l.description }

// Learn finds a controller by trying the task's simulator, or its model as one. It scores it on fresh steps, and writes it to
// a folder as [Task.Solve] does. If the context ends, or the simulator fails, or learning panics, it may return the best so far with the error.
func (t *Task) Learn(ctx context.Context, budget Budget, out string) (*Learnt, error) {
	l, err := t.work().Learn(ctx, oneoff.Budget(budget), out)
	if l == nil {
		return nil, classified(err)
	}
	known := func(number float64) *float64 {
		if math.IsNaN(number) {
			return nil
		}
		return &number
	}
	return &Learnt{
		Value: known(l.Value), StandardError: known(l.StandardError), Fresh: l.Fresh, IStates: l.Policy.IStates(), Objective: t.ObjectiveName(),
		Steps: l.Steps, Controller: l.Controller, DOT: l.DOT, Report: l.Report, description: oneoff.DescribeValue(l.Value, l.StandardError),
	}, classified(err)
}

// Python returns a module that steps a controller or a team, and needs no package.
func Python(policy *models.Policy) ([]byte, error) { return deploy.Python(policy) }

// C returns a C99 file that steps a controller or a team, and allocates nothing. The names that it defines begin with prefix.
func C(policy *models.Policy, prefix string) ([]byte, error) { return deploy.C(policy, prefix) }
