package cell

import "encoding/json"

// A Problem says which model to use, and what to maximise in it.
// Programs compare problems with ==, so a list or a map goes behind a pointer.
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

	// Allowed, Terminal, Measures and Start add to the model, or replace what it says.
	Allowed  *ByAction[bool]               `json:"allowed" column:"problem_allowed"`
	Terminal *ByState[float64]             `json:"terminal" column:"problem_terminal"`
	Measures *map[string]ByAction[float64] `json:"measures" column:"problem_measures"`
	Start    *ByState[float64]             `json:"start" column:"problem_start"`
	// Limits holds the most that each of some measures or actions may come to.
	Limits *map[string]float64 `json:"limits" column:"problem_limits"`
}

// Generate is a command that prints a model.
type Generate struct {
	Command []string `json:"command"`
	Inputs  []string `json:"inputs"`
	Timeout float64  `json:"timeout,omitempty"`
}

// A Simulator is a program that can only be tried: a command, or a Gymnasium environment.
type Simulator struct {
	Command      []string        `json:"command,omitempty"`
	Gymnasium    string          `json:"gymnasium,omitempty"`
	Kwargs       json.RawMessage `json:"kwargs,omitempty"`
	Edges        json.RawMessage `json:"edges,omitempty"`
	ActionValues json.RawMessage `json:"action_values,omitempty"`
	Python       string          `json:"python,omitempty"`
	Inputs       []string        `json:"inputs,omitempty"`
	Timeout      float64         `json:"timeout,omitempty"`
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

	Allowed  map[string][]bool               `json:"allowed,omitempty"`
	Terminal []float64                       `json:"terminal,omitzero"`
	Measures map[string]map[string][]float64 `json:"measures,omitempty"`
}
