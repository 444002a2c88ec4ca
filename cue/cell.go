package cue

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
)

// A Cell is one setting of every parameter. [Schema] says what each means.
// A field's "for" tag lists the kinds of problem, estimator, optimizer or
// controller to which it applies.
type Cell struct {
	Problem    Problem    `json:"problem"`
	Controller Controller `json:"controller"`
	Estimator  Estimator  `json:"estimator"`
	Optimizer  Optimizer  `json:"optimizer"`
	Score      struct {
		Steps Count `json:"steps" for:"exp belief"`
	} `json:"score"`
	Gradient struct {
		Samples int `json:"samples"`
	} `json:"gradient" for:"gradient"`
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
	Builtin string  `json:"builtin"`
	File    string  `json:"file"`
	Tables  *Tables `json:"tables"`
	Maze    Maze    `json:"maze" for:"maze"`
	Factory struct {
		Slip  float64 `json:"slip"`
		Blind float64 `json:"blind"`
	} `json:"factory" for:"factory"`
	Observe   string  `json:"observe"`
	Restart   bool    `json:"restart"`
	Objective string  `json:"objective"`
	Discount  float64 `json:"discount"`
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
	Grow    int       `json:"grow" for:"started"`
	Next    [][][]int `json:"next" for:"gamp istate exp"`
	Hand    bool      `json:"hand"`
	File    string    `json:"file"`
	From    string    `json:"from"`
	Pick    string    `json:"pick" for:"warm"`
}

// An Estimator says how gradients are found.
type Estimator struct {
	Kind      string  `json:"kind"`
	Steps     Count   `json:"steps" for:"istate exp belief"`
	Beta      float64 `json:"beta" for:"istate exp belief"`
	Chains    int     `json:"chains" for:"istate exp belief"`
	Baseline  bool    `json:"baseline" for:"istate exp belief"`
	Solver    string  `json:"solver" for:"gamp"`
	Tolerance float64 `json:"tolerance" for:"krylov iteration"`
	Terms     int     `json:"terms" for:"iteration"`
}

// An Optimizer says how gradients are climbed.
type Optimizer struct {
	Kind        string  `json:"kind"`
	Evaluations Count   `json:"evaluations" for:"climbing search"`
	MinGradient float64 `json:"min_gradient" for:"climbing"`
	Patience    int     `json:"patience" for:"climbing"`
	Improvement float64 `json:"improvement" for:"patient"`
	Stop        string  `json:"stop" for:"climbing"`
	Quadratic   float64 `json:"quadratic" for:"climbing"`
	FirstStep   float64 `json:"first_step" for:"cg"`
	MaxStep     float64 `json:"max_step" for:"cg lbfgs"`
	Rate        float64 `json:"rate" for:"adam"`
	Beta1       float64 `json:"beta1" for:"adam"`
	Beta2       float64 `json:"beta2" for:"adam"`
	Epsilon     float64 `json:"epsilon" for:"adam"`
	Decay       float64 `json:"decay" for:"adam"`
}

// The values of kind fields that other code must tell apart.
const (
	GAMP   = "gamp"
	IState = "istate"
	Exp    = "exp"
	Belief = "belief"
	None   = "none"
	Search = "search"
)

// traits returns the words of "for" tags that the cell answers to.
func (c *Cell) traits() []string {
	traits := []string{c.Estimator.Kind, c.Optimizer.Kind, c.Problem.Builtin}
	add := func(trait string, has bool) {
		if has {
			traits = append(traits, trait)
		}
	}
	add(c.Estimator.Solver, c.Estimator.Kind == GAMP && c.Optimizer.Kind != Search)
	add("maze", c.Problem.Builtin == "pentagon" || c.Problem.Builtin == "" && c.Problem.Maze.Map != "")
	add("drawn", c.Estimator.Kind != Belief && c.Controller.sources() == 0)
	add("warm", c.Controller.From != "")
	add("sparse", slices.Contains(traits, "drawn") && !c.Controller.Distil && c.Optimizer.Kind != Search)
	add("started", c.Optimizer.Kind != Search)
	add("climbing", c.Optimizer.Kind != None && c.Optimizer.Kind != Search)
	add("patient", slices.Contains(traits, "climbing") && c.Optimizer.Patience > 0)
	add("gradient", c.Gradient.Samples > 0)
	return traits
}

func describeTrait(trait string) string {
	switch trait {
	case "maze":
		return "a maze"
	case "factory":
		return "the factory"
	case "drawn":
		return "a finite-state controller that is not given by next, hand, file or from"
	case "sparse":
		return "a controller whose topology is drawn at random"
	case "warm":
		return "a start that is taken from another experiment"
	case "started":
		return `an optimizer other than "search"`
	case "climbing":
		return "an optimizer that climbs"
	case "patient":
		return "an optimizer with patience"
	default:
		return strconv.Quote(trait)
	}
}

func count(conditions ...bool) int {
	return len(slices.DeleteFunc(conditions, func(holds bool) bool { return !holds }))
}

func (c *Controller) sources() int { return count(c.Next != nil, c.Hand, c.File != "", c.From != "") }

// A cellError is a fault that no one parameter shows. Path names the one to blame.
type cellError struct {
	path string
	error
}

// resolve fills in the defaults that depend on other parameters, checks what
// the schema cannot, and zeroes the parameters that do not apply.
func (c *Cell) resolve(pentagonMap string) *cellError {
	problem, controller := &c.Problem, &c.Controller
	switch {
	case count(problem.Builtin != "", problem.File != "", problem.Tables != nil, problem.Maze.Map != "") != 1:
		return &cellError{"problem", errors.New("give exactly one of builtin, file, maze.map and tables")}
	case controller.sources() > 1:
		return &cellError{"controller", errors.New("give at most one of next, hand, file and from")}
	case controller.sources() > 0 && (controller.Distil || c.Optimizer.Kind == Search):
		return &cellError{"controller", errors.New(`distil and the "search" optimizer make their own start; give istates, and none of next, hand, file and from`)}
	case c.Estimator.Kind != GAMP && (controller.Distil || controller.Grow > 0 || c.Optimizer.Kind == Search || c.Optimizer.Kind == "natural"):
		return &cellError{"estimator.kind", errors.New(`distil, grow, "natural" and "search" read the model, so they need the estimator "gamp"`)}
	case c.Optimizer.Kind == "natural" && c.Optimizer.Quadratic > 0:
		return &cellError{"optimizer.quadratic", errors.New(`the "natural" optimizer takes no penalty`)}
	case controller.Hand && problem.Builtin != "factory" && problem.Builtin != "heaven-hell":
		return &cellError{"controller.hand", errors.New("only the factory and heaven-hell have a hand policy")}
	}
	if problem.Builtin == "pentagon" {
		problem.Maze.Map = pentagonMap
	}
	if controller.Hand || c.Gradient.Samples > 0 {
		c.Optimizer.Kind = cmp.Or(c.Optimizer.Kind, None)
	}
	c.Optimizer.Kind = cmp.Or(c.Optimizer.Kind, "cg")
	if c.Estimator.Solver == "iteration" {
		c.Estimator.Tolerance = cmp.Or(c.Estimator.Tolerance, 1e-4)
	}
	c.Estimator.Tolerance = cmp.Or(c.Estimator.Tolerance, 1e-10)

	traits := c.traits()
	for _, p := range Parameters() {
		if !p.appliesTo(traits) {
			p.field(c).SetZero()
		}
	}
	controller.Degree = cmp.Or(controller.Degree, controller.IStates)
	if controller.Degree > controller.IStates {
		return &cellError{"controller.degree", fmt.Errorf(
			`degree %d is more than the %d I-states; in a sweep, add where: "controller.degree <= controller.istates"`, controller.Degree, controller.IStates)}
	}
	return nil
}

// Random reports whether the seed can change the policy that a run ends with.
func (c *Cell) Random() bool {
	start := c.Controller
	return start.Degree < start.IStates || start.Spread > 0 || start.Distil || start.Grow > 0 ||
		c.Optimizer.Kind == Search || c.Estimator.Kind != GAMP && c.Optimizer.Kind != None
}
