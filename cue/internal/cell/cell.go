// Package cell holds a cell, which is one setting of every parameter, and the language that says
// which parameters there are. The passes make cells, and runs read them.
package cell

import (
	"cmp"
	"encoding/json"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/cue/internal/schema"
)

// A Cell is one setting of every parameter. The schema says what each means.
// Its exported fields, and theirs, are those of the public cue.Cell.
//
// Each field is a parameter, named by its "json" tag. Its "for" tag, if it has one, names the
// circumstance in which it applies. Those "for kinds" hold parameters that kinds declare.
// Its "column" tag, if it has one, names its column in the results.
// A new kind needs no field here: see [Cell.Decode].
type Cell struct {
	Problem    Problem    `json:"problem"`
	Controller Controller `json:"controller"`
	Estimator  Estimator  `json:"estimator"`
	Optimizer  Optimizer  `json:"optimizer"`
	Score      struct {
		Steps Count `json:"steps" for:"exp belief"` // This tag is not read, but is part of the released type.
	} `json:"score" for:"simulated"`
	Gradient struct {
		Samples int `json:"samples"`
	} `json:"gradient" for:"gradient"`

	language *Language // nil for the standard one
	// others holds the parameters that have no field.
	others Assignments
	// params is nil for a cell that no spec made.
	params *Params
	// defaulted lists those of [Adaptable] that nothing has given a value, until the cell is
	// resolved.
	defaulted []string
}

// A Count is a whole number that may be written as 2e6.
type Count int64

// UnmarshalJSON implements json.Unmarshaler.
func (c *Count) UnmarshalJSON(data []byte) error {
	var number float64
	err := json.Unmarshal(data, &number)
	*c = Count(number)
	return err
}

// Params holds the values of a spec's own params, under which some cells were made.
type Params struct {
	// Values has every param that the spec sweeps, once it is loaded.
	Values map[*Parameter]expr.Value
	// Model is where the experiment's model comes from under these values,
	// and WrittenModel where it does as written.
	Model, WrittenModel ModelSource
}

// Language returns the language that the cell was written in.
func (c *Cell) Language() *Language { return cmp.Or(c.language, Standard) }

// SetLanguage must come before any parameter is set.
func (c *Cell) SetLanguage(l *Language) { c.language = l }

// Params returns the values of the spec's params that the cell was made under, or nil.
func (c *Cell) Params() *Params { return c.params }

// SetParams changes no other parameter: the cell must already have been made under these.
func (c *Cell) SetParams(params *Params) { c.params = params }

// World returns the name of the cell's kind of world, or "" if its problem is of any other sort.
func (c *Cell) World() string {
	if world := c.world(); world != nil {
		return world.Name
	}
	return c.Problem.Builtin
}

// SameProblem reports whether two cells have the same parameters under problem.
func (c *Cell) SameProblem(other *Cell) bool {
	differs := func(a Assignment) bool {
		return a.Parameter.IsUnder("problem") && a.Parameter.Read(c) != a.Parameter.Read(other)
	}
	return c.Problem == other.Problem &&
		!slices.ContainsFunc(c.others, differs) && !slices.ContainsFunc(other.others, differs)
}

// Random reports whether the seed can change the policy that a run ends with.
func (c *Cell) Random() bool {
	start, chosen := c.Controller, c.Choices()
	startIsRandom := start.Degree < start.IStates || start.Spread > 0 || start.Distil || start.Grow > 0
	climbIsNoisy := chosen.Optimizer.Has(schema.Climbing) && !chosen.Estimator.Has(schema.Exact)
	return startIsRandom || climbIsNoisy || chosen.Optimizer.Has(schema.Searching)
}

// GivenStarts counts the ways in which the controller's start is given. With none, it is drawn.
func (c *Cell) GivenStarts() (count int) {
	start := c.Controller
	for _, isGiven := range []bool{start.Next != nil, start.Hand, start.File != "", start.From != ""} {
		if isGiven {
			count++
		}
	}
	return count
}

// Settings yields the parameters that are set, without the spec's params.
func (c *Cell) Settings() iter.Seq2[*Parameter, expr.Value] {
	return func(yield func(*Parameter, expr.Value) bool) {
		for _, p := range c.Language().parameters {
			if p.IsSet(c) && !yield(p, p.Read(c)) {
				return
			}
		}
	}
}

// Describe gives the values of some parameters, as in "istates=5 degree=2".
func (c *Cell) Describe(parameters []*Parameter) string {
	var parts []string
	for _, p := range parameters {
		if text := p.Get(c).String(); text != "" {
			oneLine := strings.Join(strings.Fields(text), " ")
			parts = append(parts, fmt.Sprintf("%s=%.40s", cmp.Or(p.Column, p.Path), oneLine))
		}
	}
	return strings.Join(parts, " ")
}

// Identify returns a text that only cells with the same values of some parameters share.
// They are read by [Parameter.Read] or [Parameter.Get].
func (c *Cell) Identify(parameters []*Parameter, read func(*Parameter, *Cell) expr.Value) string {
	var identity []byte
	for _, p := range parameters {
		identity = append(identity, read(p, c).String()...)
		identity = append(identity, 0)
	}
	return string(identity)
}
