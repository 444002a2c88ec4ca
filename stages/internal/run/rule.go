package run

import (
	"fmt"
	"math"
	"sync"

	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/estimators/optimize"
)

// Time is not among these, since a result must not depend on the machine.
var ruleVariables = []string{"iteration", "evaluations", "steps", "value", "best", "gradient_norm"}

var ruleScope = sync.OnceValues(func() (*expr.Scope, error) {
	var variables []expr.Variable
	for _, name := range ruleVariables {
		variables = append(variables, expr.Variable{Name: name, Type: expr.Number})
	}
	return expr.NewScope(variables)
})

// stopRule compiles a CEL stopping rule, which may be empty. The result serves one run.
func stopRule(source string) (func(*optimize.State) (bool, error), error) {
	if source == "" {
		return func(*optimize.State) (bool, error) { return false, nil }, nil
	}
	scope, err := ruleScope()
	if err != nil {
		return nil, err
	}
	program, err := scope.Compile(source, expr.Bool)
	best, seen := math.Inf(-1), 0
	return func(state *optimize.State) (bool, error) {
		for ; seen < len(state.Curve); seen++ {
			best = max(best, state.Curve[seen].Value)
		}
		p := state.Last()
		values := []float64{float64(seen - 1), float64(p.Evaluations), float64(p.Steps), p.Value, best, p.GradientNorm}
		result, err := program.Eval(func(variable int) expr.Value { return expr.Of(values[variable]) })
		if err != nil {
			return false, fmt.Errorf("stopping rule: %w", err)
		}
		return result.True(), nil
	}, err
}

// CheckStopRule tries a stopping rule once, to find the faults that compiling does not.
func CheckStopRule(source string) error {
	stop, err := stopRule(source)
	if err != nil {
		return err
	}
	_, err = stop(&optimize.State{Curve: []optimize.Point{{Evaluations: 1}}})
	return err
}
