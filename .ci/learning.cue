// Added to the paper's files, this makes istate fail if one of their rows stops learning.
package paper

import "list"

// The least 100·η that the best run of each row must pass under --quick. They are well
// above what needs no learning, or no memory where the row has some, and are not published figures.
_floors: {
	"factory-gamp":        6
	"hh-gamp":             5
	"hh-istate-in-full":   5
	"hh-istate-adapted":   5
	"hh-exp-adapted":      5
	"pentagon-gamp":       2
	"pentagon-istate":     1.5
	"pentagon-exp":        1.5
	"pentagon-memoryless": 1
	"pentagon-belief":     4
	"pentagon-mdp":        4.5
	"pentagon-wide":       2
	"beyond-natural":      4
	"beyond-search":       4
	"beyond-planned":      4
}

// The experiments that have more than one row.
_rows: {"pentagon-gamp": 4, "pentagon-istate": 4, "pentagon-exp": 4, "pentagon-wide": 2}

// With --quick's few steps this row cannot learn, so here it has its own. A run ends once it has learnt.
experiments: "hh-istate-in-full": {
	problem:    _sparse.problem
	controller: _sparse.controller
	estimator: {_publishedEstimator, steps: _publishedSteps}
	optimizer: {_exploring, evaluations: 300, stop: "value > 0.06"}
	seeds: [100, 101, 102, 103, 104]
}

for name, floor in _floors {
	for cell in list.Range(0, *_rows[name] | 1, 1) {
		checks: "learns-\(name)-\(cell)": {
			claim: "Row \(cell) of \(name) learns."
			from: [name]
			where: "cell == \(cell)"
			holds: "100 * max(eta) > \(floor)"
			show: "100·η": "100 * max(eta)"
			required: true
		}
	}
}
