package catalog

import (
	"cmp"
	"reflect"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/worlds"
)

// Estimator returns a cell's estimator, with its parameters and its memory filled in.
func (c *Catalog) Estimator(cell *cue.Cell) (estimators.Kind, error) {
	kind, err := find(c.kinds.Estimators, "estimator", cell.Estimator.Kind, func(k estimators.Kind) string { return k.Name })
	if err != nil {
		return kind, err
	}
	kind.Memory = cmp.Or(kind.Memory, models.Sampled)
	err = cmp.Or(fill(&kind.ModelFree, cell, cue.Estimators), fill(&kind.ModelBased, cell, cue.Estimators))
	return kind, err
}

// Optimizer returns a cell's optimiser, with its parameters filled in.
func (c *Catalog) Optimizer(cell *cue.Cell) (optimize.Kind, error) {
	kind, err := find(c.kinds.Optimizers, "optimizer", cell.Optimizer.Kind, func(k optimize.Kind) string { return k.Name })
	if err != nil {
		return kind, err
	}
	err = cmp.Or(fill(&kind.Method, cell, cue.Optimizers), fill(&kind.Searcher, cell, cue.Optimizers), fill(&kind.Learner, cell, cue.Optimizers))
	return kind, err
}

// World returns the builder of a cell's world, with its parameters filled in. It is nil if the cell's model is a file or tables.
func (c *Catalog) World(cell *cue.Cell) (worlds.Builder, error) {
	if cell.World() == "" {
		return nil, nil
	}
	kind, err := find(c.kinds.Worlds, "world", cell.World(), func(k worlds.Kind) string { return k.Name })
	if err != nil {
		return nil, err
	}
	err = fill(&kind.Builder, cell, cue.Worlds)
	return kind.Builder, err
}

func find[K any](kinds []K, what, name string, nameOf func(K) string) (none K, _ error) {
	var known []string
	for _, kind := range kinds {
		if nameOf(kind) == name {
			return kind, nil
		}
		known = append(known, nameOf(kind))
	}
	return none, cue.Unknown(what, name, known)
}

// fill replaces a kind's zero struct, if the interface holds one, by one with the cell's parameters.
func fill[Interface any](holder *Interface, cell *cue.Cell, group cue.Group) error {
	zero := reflect.ValueOf(*holder)
	if !zero.IsValid() {
		return nil
	}
	filled := reflect.New(reflect.Indirect(zero).Type())
	if err := cell.Decode(group, filled.Interface()); err != nil {
		return err
	}
	if zero.Kind() != reflect.Pointer {
		filled = filled.Elem()
	}
	*holder = filled.Interface().(Interface)
	return nil
}
