// Not part of the reproduction: what later methods reach on the paper's Pentagon.
package paper

_beyond: {
	problem: builtin: "pentagon"
	controller: istates: 32
	seeds: _fewSeeds
}

experiments: {
	"beyond-natural": _beyond & {
		label: "Natural gradient, from a distilled QMDP agent"
		controller: distil: true
		estimator: tolerance: 1e-7
		optimizer: {kind: "natural", evaluations: 60}
	}
	"beyond-search": _beyond & {
		label: "The whole search of istate solve"
		optimizer: {kind: "search", evaluations: (_either & {full: 700, quick: 400}).value}
	}
}

tables: beyond: {
	title: "Beyond the paper. Finite-state controllers for Pentagon: 100·η, scored exactly"
	from: ["beyond-natural", "beyond-search"]
	by: ["label"]
	columns: {mean: _columns.mean, max: _columns.max, istates: "max(istates)", seconds: {value: "mean(seconds)", decimals: 1}}
}
