package paper

_heavenHell: {
	problem: builtin: "heaven-hell"
	controller: istates: 20
	seeds:     _seeds
	threshold: 0.05
}
_sparse: _heavenHell & {controller: degree: 3}
_dense: _heavenHell & {intended: ["dense-start", "repeated-runs"]} // The paper shows that these cannot learn.

_gampOnHeavenHell: {
	estimator: kind: "gamp"
	optimizer: {kind: "cg", evaluations: 400}
	departures: [_stepCap, _budget, _gmres]
}

// The paper gives T, β, conjugate gradient and the zero start. The rest was chosen on seeds 100 to 199, which no table uses.
_publishedSteps: 1e7

// Each chain's first episode adds a bias toward taking one sure reward and then hiding, so there are few chains.
_publishedEstimator: {kind: "istate", beta: 0.99, chains: 64}

// At first the gradient is lost in noise, so the climb is a walk. The tolerance keeps its steps long. Where
// it stops meeting rewards the penalty is all that is left, and a search with a high cap leads it back out.
_exploring: {kind: "cg", first_step: 12, same_step: true, max_step: 128, slope_tolerance: 0.9, quadratic: 1e-6, quadratic_factor: 1}

_tuned: {
	estimator: {_publishedEstimator, steps: (_either & {full: _publishedSteps, quick: 1e6}).value}
	optimizer: {_exploring, evaluations: (_either & {full: 600, quick: 30}).value}
	departures: [
		"The line search was tuned for this problem, on other seeds; the paper does not describe its own. It starts each time from a step of 12, takes it unless the slope there is 90% or more of the first, and goes no further than 128.",
		"A quadratic penalty of 1e-6 on the logits lasts the whole run. The paper mentions none.",
		_budget,
		_chains,
	]
}

// At the start the gradient is about 1e-7 and its estimate's noise 3e-4. Adam
// turns that noise into exploration, and weight decay stops the softmax saturating.
// The settings were chosen on seeds 100 to 109, which no table uses.
_adapted: optimizer: {kind: "adam", rate: 1.5, decay: 0.1, evaluations: (_either & {full: 1500, quick: 1000}).value}

_adaptedIState: _adapted & {
	estimator: {kind: "istate", beta: 0.9, steps: 2e5}
	departures: ["Adam with weight decay, T = 2e5 and β = 0.9, in place of conjugate gradient, T = 1e7 and β = 0.99.", _chains]
}

experiments: {
	"hh-gamp": _sparse & _gampOnHeavenHell & {label: "GAMP k=3"}
	"hh-gamp-dense": _dense & _gampOnHeavenHell & {label: "GAMP dense"}
	"hh-istate": _sparse & _tuned & {label: "IState k=3, tuned search and penalty"}
	"hh-istate-dense": _dense & _tuned & {label: "IState dense, tuned search and penalty"}
	"hh-istate-adapted": _sparse & _adaptedIState & {label: "IState k=3, adapted"}
	"hh-istate-adapted-dense": _dense & _adaptedIState & {label: "IState dense, adapted"}
	"hh-exp-adapted": _sparse & _adapted & {
		label: "Exp k=3, adapted"
		estimator: {kind: "exp", beta: 0.9, steps: 5e4}
		departures: ["The paper has no such row, since one run took it more than two days. This one uses Adam with weight decay, T = 5e4 and β = 0.9.", _chains]
	}
	"hh-optimum": {
		label: "Optimum"
		problem: builtin: "heaven-hell"
		controller: hand: true
		intended: ["repeated-runs"]
		seeds:     _seeds
		threshold: 0.05
	}
}

tables: "heaven-hell": {
	title: "Table 2. Heaven/Hell: 100·η, and the runs that reach 5"
	from: ["hh-gamp", "hh-gamp-dense", "hh-istate", "hh-istate-dense", "hh-optimum"]
	by: ["label"]
	columns:  _columns
	headings: _comparedHeadings
	note: "The IState rows have the paper's T and β, but a tuned line search and a penalty that the paper lacks. " +
		"GAMP's gradient is zero for a dense controller. IState's is too, but its noise can carry a run to where the I-states differ, and such a run may learn. None of the paper's did."
}

tables: "heaven-hell-adapted": {
	title: "Not in the paper. Heaven/Hell with Adam and far fewer steps: 100·η, and the runs that reach 5"
	from: ["hh-istate-adapted", "hh-istate-adapted-dense", "hh-exp-adapted"]
	by: ["label"]
	columns:  _columns
	headings: _headings
	note:     "These rows have settings of their own, and so get no verdict."
}
