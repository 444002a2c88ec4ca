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
	"beyond-planned": {
		label:   "A point-based solver's policy, as a controller"
		problem: _beyond.problem
		controller: istates: 256
		optimizer: {kind: "pointbased", evaluations: (_either & {full: 2000, quick: 600}).value}
		seeds: _beyond.seeds
	}
}

tables: beyond: {
	title: "Beyond the paper. Finite-state controllers for Pentagon: 100·η, scored exactly"
	from: ["beyond-natural", "beyond-search", "beyond-planned"]
	by: ["label"]
	columns: {
		mean: _columns.mean
		max:  _columns.max
		// No policy can pass this, whatever its memory. Each run's is a bound, so the least is too.
		bound: {value: "100 * min(upper_bound)", decimals: 2}
		istates: "max(istates)"
		seconds: {value: "mean(seconds)", decimals: 1}
	}
	headings: {label: "Method", mean: "Mean", max: "Best", bound: "Upper bound", istates: "I-states", seconds: "Seconds", runs: "Runs"}
}
