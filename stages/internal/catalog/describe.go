package catalog

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/optimize"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/worlds"
)

// Describe checks some kinds, and returns what specs must know of them.
func Describe(kinds Kinds) (described []cue.Kind, err error) {
	for _, kind := range kinds.Estimators {
		k, err := describeEstimator(kind)
		if err != nil {
			return nil, fmt.Errorf("the estimator %q: %w", kind.Name, err)
		}
		described = append(described, k)
	}
	for _, kind := range kinds.Optimizers {
		k, err := describeOptimizer(kind)
		if err != nil {
			return nil, fmt.Errorf("the optimizer %q: %w", kind.Name, err)
		}
		described = append(described, k)
	}
	for _, kind := range kinds.Worlds {
		k, err := describeWorld(kind)
		if err != nil {
			return nil, fmt.Errorf("the world %q: %w", kind.Name, err)
		}
		described = append(described, k)
	}
	return described, nil
}

func traitIf(holds bool, trait cue.Trait) cue.Trait {
	if holds {
		return trait
	}
	return 0
}

func describeEstimator(kind estimators.Kind) (k cue.Kind, err error) {
	memory := cmp.Or(kind.Memory, models.Sampled)
	switch {
	case (kind.ModelFree == nil) == (kind.ModelBased == nil):
		return k, errors.New("give one of ModelFree and ModelBased")
	case !slices.Contains([]models.Memory{models.Sampled, models.Expected, models.Belief}, memory):
		return k, fmt.Errorf("there is no %q memory", memory)
	case (memory == models.Sampled) != (kind.Scorer == nil):
		return k, errors.New("give a Scorer if, and only if, its Memory is not sampled")
	case kind.Exact && (kind.ModelBased == nil || memory != models.Sampled):
		return k, errors.New("an exact estimator must be ModelBased, with sampled memory")
	}
	k = cue.Kind{Group: cue.Estimators, Name: kind.Name, Summary: kind.Summary, Schema: kind.Schema}
	k.Traits = traitIf(kind.Exact, cue.Exact) | traitIf(memory != models.Sampled, cue.Simulated) | traitIf(memory == models.Belief, cue.Stateless) |
		traitIf(kind.ModelFree != nil, cue.ModelFree)
	k.Parameters, err = structOf(estimatorValue(kind))
	return k, err
}

func describeOptimizer(kind optimize.Kind) (k cue.Kind, err error) {
	switch {
	case kind.Learner != nil && (kind.Method != nil || kind.Searcher != nil || kind.NeedsExact):
		return k, errors.New("a Learner takes the place of Method and Searcher, and needs no exact estimator")
	case kind.Method != nil && kind.Searcher != nil, !optimizerValue(kind).IsValid() && kind.Name != cue.None:
		return k, errors.New("give one of Method and Searcher, or a Learner")
	case kind.Searcher != nil && !kind.NeedsExact:
		return k, errors.New("a Searcher reads the model, so set NeedsExact")
	}
	k = cue.Kind{Group: cue.Optimizers, Name: kind.Name, Summary: kind.Summary, Schema: kind.Schema}
	k.Traits = traitIf(kind.Method != nil, cue.Climbing) | traitIf(kind.Searcher != nil, cue.Searching) | traitIf(kind.Learner != nil, cue.Searching|cue.Learning) |
		traitIf(kind.NeedsExact, cue.NeedsExact) | traitIf(kind.NoPenalty, cue.NoPenalty)
	if value := optimizerValue(kind); value.IsValid() {
		k.Parameters, err = structOf(value)
	}
	return k, err
}

func describeWorld(kind worlds.Kind) (k cue.Kind, err error) {
	if kind.Builder == nil {
		return k, errors.New("give a Builder")
	}
	_, designed := kind.Builder.(worlds.Designer)
	k = cue.Kind{
		Group: cue.Worlds, Name: kind.Name, Summary: kind.Summary, Schema: kind.Schema,
		Field: kind.Field, ChosenBy: kind.ChosenBy, Traits: traitIf(designed, cue.Designed),
	}
	k.Parameters, err = structOf(reflect.ValueOf(kind.Builder))
	return k, err
}

// estimatorValue and optimizerValue return the value that holds a kind's parameters, whichever field it is in.
func estimatorValue(kind estimators.Kind) reflect.Value {
	if kind.ModelFree != nil {
		return reflect.ValueOf(kind.ModelFree)
	}
	return reflect.ValueOf(kind.ModelBased)
}

func optimizerValue(kind optimize.Kind) reflect.Value {
	if kind.Method != nil {
		return reflect.ValueOf(kind.Method)
	}
	if kind.Learner != nil {
		return reflect.ValueOf(kind.Learner)
	}
	return reflect.ValueOf(kind.Searcher)
}

// structOf returns the type of a kind's parameters, which may be given by a pointer.
func structOf(value reflect.Value) (reflect.Type, error) {
	value = reflect.Indirect(value)
	if !value.IsValid() || !value.IsZero() {
		return nil, errors.New("give the zero value of its struct; any other would be in no cache key")
	}
	return value.Type(), nil
}

func checkFormats(formats []models.Format) error {
	var names, extensions []string
	for _, format := range formats {
		if format.Name == "" || format.Reader == nil || len(format.Extensions) == 0 || slices.Contains(names, format.Name) {
			return fmt.Errorf("the format %q needs a Reader, Extensions and a Name of its own", format.Name)
		}
		if _, err := structOf(reflect.ValueOf(format.Reader)); err != nil {
			return fmt.Errorf("the format %q: %w", format.Name, err)
		}
		for _, extension := range format.Extensions {
			if extension != strings.ToLower(filepath.Ext(extension)) || slices.Contains(extensions, extension) {
				return fmt.Errorf("the format %q: %q must be a dot and a word in lower case that no other format claims", format.Name, extension)
			}
		}
		names = append(names, format.Name)
		extensions = append(extensions, format.Extensions...)
	}
	return nil
}
