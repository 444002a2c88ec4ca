package sweep

import (
	"slices"

	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/ordered"
	"github.com/istate/istate/cue/internal/place"
	"github.com/istate/istate/cue/internal/tree"
)

// expressions is a sweep's CEL.
type expressions struct {
	derived []derivation
	// where is nil if there is no filter.
	where *expr.Program
	// variables are the parameters that they may read, by their places in the scope.
	variables []*cell.Parameter
}

// A derivation computes one parameter from the others.
type derivation struct {
	parameter *cell.Parameter
	program   *expr.Program
}

// limits returns those that an expression may read: all that are written, set, swept or derived.
func (r *reader) limits(derive ordered.Named[string]) []*cell.Parameter {
	paths, all := derive.Names(), tree.Split(cell.LimitsPath)
	for name := range tree.Fields(tree.At(r.spec.Whole, place.InExperiment(r.design.Name, all...)...)) {
		paths = append(paths, tree.Join(append(slices.Clip(all), name)))
	}
	for _, path := range paths {
		_, _ = r.spec.Checker.Parameter(path) // It only has to be named. A wrong path is reported later.
	}
	return r.spec.Checker.Limits()
}

func (r *reader) compile(derive ordered.Named[string], where string) (compiled expressions, _ error) {
	if where == "" && len(derive) == 0 {
		return compiled, nil // Making a scope is slow.
	}
	checker := r.spec.Checker
	own := slices.Concat(checker.ParamParameters(), r.limits(derive))
	compiled.variables = slices.Concat(checker.Language.Parameters(), own)
	scope, err := checker.Language.Scope(own)
	if err != nil {
		return compiled, err
	}
	for _, field := range derive {
		p, err := checker.Parameter(field.Name)
		if err != nil {
			return compiled, r.at(err, "derive", field.Name)
		}
		program, err := scope.Compile(field.Value, p.Type)
		if err != nil {
			return compiled, r.at(err, "derive", field.Name)
		}
		if r.claim(p, "derive") {
			compiled.derived = append(compiled.derived, derivation{p, program})
		}
	}
	if where != "" {
		if compiled.where, err = scope.Compile(where, expr.Bool); err != nil {
			return compiled, r.at(err, "where")
		}
	}
	return compiled, nil
}
