package cue

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
)

// A Cell is one setting of every parameter. [Schema] says what each means.
//
// A field's "for" tag names the circumstance in which it applies. Those "for kinds" hold
// parameters that kinds declare. A new kind needs no field here: see [Cell.Decode].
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
	others assignments
	// variant holds the spec's params. It is nil for a cell that no spec made.
	variant *variant
	// defaulted lists some parameters that nothing has given a value, until the cell is resolved.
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

// A Problem says which model to use, and what to maximise in it.
type Problem struct {
	Builtin  string    `json:"builtin"`
	File     string    `json:"file"`
	Tables   *Tables   `json:"tables"`
	Generate *Generate `json:"generate"`
	// Simulator takes the place of a model.
	Simulator *Simulator `json:"simulator"`
	Maze      Maze       `json:"maze" for:"kinds"`
	Factory   struct {
		Slip  float64 `json:"slip"`
		Blind float64 `json:"blind"`
	} `json:"factory" for:"kinds"`
	Observe   string  `json:"observe"`
	Restart   bool    `json:"restart"`
	Objective string  `json:"objective"`
	Discount  float64 `json:"discount"`
	Horizon   Count   `json:"horizon"`
}

// Generate is a command that prints a model.
type Generate struct {
	Command []string `json:"command"`
	Inputs  []string `json:"inputs"`
	Timeout float64  `json:"timeout,omitempty"`
}

// A Maze is a drawing and its noise.
type Maze struct {
	Map     string `json:"map"`
	Forward struct {
		Stay   float64 `json:"stay"`
		Double float64 `json:"double"`
	} `json:"forward"`
	Turn struct {
		Stay float64 `json:"stay"`
		Half float64 `json:"half"`
	} `json:"turn"`
	Misread struct {
		Wall struct {
			Open float64 `json:"open"`
			Door float64 `json:"door"`
		} `json:"wall"`
		Open struct {
			Wall float64 `json:"wall"`
			Door float64 `json:"door"`
		} `json:"open"`
		Door struct {
			Wall float64 `json:"wall"`
			Open float64 `json:"open"`
		} `json:"door"`
	} `json:"misread"`
	Penalty  float64 `json:"penalty"`
	Episodic bool    `json:"episodic"`
}

// Tables is a small model, written out. Its maps are by action name.
type Tables struct {
	States       []string               `json:"states"`
	Actions      []string               `json:"actions"`
	Observations []string               `json:"observations"`
	Discount     float64                `json:"discount"`
	Start        []float64              `json:"start"`
	Transitions  map[string][][]float64 `json:"transitions"`
	Sensors      map[string][][]float64 `json:"sensors"`
	Rewards      map[string][]float64   `json:"rewards"`
}

// A Controller says what policy a run starts from.
type Controller struct {
	IStates int       `json:"istates" for:"drawn"`
	Degree  int       `json:"degree" for:"sparse"`
	Spread  float64   `json:"spread" for:"started"`
	Distil  bool      `json:"distil" for:"started"`
	Teacher string    `json:"teacher" for:"distilled"`
	Grow    int       `json:"grow" for:"started"`
	Next    [][][]int `json:"next" for:"stateful"`
	Hand    bool      `json:"hand"`
	File    string    `json:"file"`
	From    string    `json:"from"`
	Pick    string    `json:"pick" for:"warm"`
}

// An Estimator says how gradients are found.
type Estimator struct {
	Kind      string  `json:"kind"`
	Steps     Count   `json:"steps" for:"kinds"`
	Beta      float64 `json:"beta" for:"kinds"`
	Chains    int     `json:"chains" for:"kinds"`
	Baseline  bool    `json:"baseline" for:"kinds"`
	Solver    string  `json:"solver" for:"kinds"`
	Tolerance float64 `json:"tolerance" for:"kinds"`
	Terms     int     `json:"terms" for:"kinds"`
}

// An Optimizer says how gradients are climbed.
type Optimizer struct {
	Kind        string  `json:"kind"`
	Evaluations Count   `json:"evaluations" for:"budgeted"`
	MinGradient float64 `json:"min_gradient" for:"climbing"`
	Patience    int     `json:"patience" for:"climbing"`
	Improvement float64 `json:"improvement" for:"patient"`
	Stop        string  `json:"stop" for:"climbing"`
	Quadratic   float64 `json:"quadratic" for:"climbing"`
	FirstStep   float64 `json:"first_step" for:"kinds"`
	MaxStep     float64 `json:"max_step" for:"kinds"`
	Rate        float64 `json:"rate" for:"kinds"`
	Beta1       float64 `json:"beta1" for:"kinds"`
	Beta2       float64 `json:"beta2" for:"kinds"`
	Epsilon     float64 `json:"epsilon" for:"kinds"`
	Decay       float64 `json:"decay" for:"kinds"`

	QuadraticFactor float64 `json:"quadratic_factor" for:"penalised"`
	SlopeTolerance  float64 `json:"slope_tolerance" for:"kinds"`
	SameStep        bool    `json:"same_step" for:"kinds"`
	TotalSteps      Count   `json:"total_steps" for:"kinds"`
	Effort          float64 `json:"effort" for:"kinds"`
}

// The names of some of istate's own kinds.
const (
	GAMP   = "gamp"
	IState = "istate"
	Exp    = "exp"
	Belief = "belief"
	None   = "none"
	Search = "search"
	Learn  = "learn"
	// PointBased is an optimiser, and a teacher to distil from.
	PointBased = "pointbased"
)

// Language returns the language that the cell was written in.
func (c *Cell) Language() *Language { return cmp.Or(c.language, standard) }

// World returns the name of the cell's kind of world, or "" if its model comes from a file, tables or a command, or it has a simulator.
func (c *Cell) World() string {
	if world := c.choices().world; world != nil {
		return world.Name
	}
	return c.Problem.Builtin
}

// SameProblem reports whether two cells have the same parameters under problem.
func (c *Cell) SameProblem(other *Cell) bool {
	differs := func(a assignment) bool {
		return strings.HasPrefix(a.parameter.Path, "problem.") && a.parameter.read(c) != a.parameter.read(other)
	}
	return c.Problem == other.Problem && !slices.ContainsFunc(c.others, differs) && !slices.ContainsFunc(other.others, differs)
}

// Random reports whether the seed can change the policy that a run ends with.
func (c *Cell) Random() bool {
	start, chosen := c.Controller, c.choices()
	randomStart := start.Degree < start.IStates || start.Spread > 0 || start.Distil || start.Grow > 0
	return randomStart || chosen.optimizer.has(Searching) || chosen.optimizer.has(Climbing) && !chosen.estimator.has(Exact)
}
