package paper

_floorPlan: "The floor plan and the rules for loading are inferred from the text."

experiments: {
	"factory-gamp": {
		label: "GAMP"
		problem: builtin: "factory"
		estimator: {kind: "gamp", tolerance: 1e-6}
		optimizer: {kind: "cg", max_step: 2, evaluations: 120, patience: 10}
		intended: ["repeated-runs"]
		seeds:     _seeds
		threshold: 0.05
		departures: [_floorPlan, _stepCap, _budget, _gmres]
	}
	"factory-hand": {
		label: "Hand"
		problem: builtin: "factory"
		controller: hand: true
		intended: ["repeated-runs"]
		seeds:     _seeds
		threshold: 0.05
		departures: [_floorPlan]
	}
}

tables: factory: {
	title: "Table 1. Factory: 100·η, and the runs that reach 5"
	from: ["factory-gamp", "factory-hand"]
	by: ["label"]
	columns:  _columns
	headings: _comparedHeadings
	note:     "These rows are on a floor plan that is inferred from the text, so they can neither match the paper's nor pass them. What they share with the paper is that GAMP comes to the hand policy's value."
}
