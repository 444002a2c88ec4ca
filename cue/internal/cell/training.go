package cell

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
