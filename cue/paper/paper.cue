// Aberdeen and Baxter, "Scaling Internal-State Policy-Gradient Methods for
// POMDPs" (ICML 2002). This file holds what the others share.
package paper

// quick runs every row with fewer seeds and steps, to try the tool.
params: quick: *false | bool

title: [
	if params.quick {"QUICK CHECK, with fewer seeds and steps. This is not the reproduction."},
	"Aberdeen and Baxter (2002), reproduced",
][0]

// (_either & {full: a, quick: b}).value is the one that applies.
_either: {
	full:  _
	quick: _
	value: [if params.quick {quick}, full][0]
}

_seeds: (_either & {full: 10, quick: 2}).value

// The columns of the paper's tables. Its η is multiplied by 100.
_columns: {
	mean: {value: "100 * mean(eta)", decimals: 3}
	max: {value: "100 * max(eta)", decimals: 3}
	var: {value: "variance(100 * eta)", decimals: 4}
	reached: "count(reached)"
	seconds: {value: "mean(seconds_to_threshold)", decimals: 2}
}

// What a reader of the paper calls them.
_headings: {label: "Method", mean: "Mean", max: "Best", var: "Variance", reached: "Reached", seconds: "Seconds", runs: "Runs"}
_comparedHeadings: {
	_headings
	verdict:       "Verdict"
	paper_mean:    "Paper's mean"
	paper_max:     "Paper's best"
	paper_var:     "Paper's variance"
	paper_reached: "Paper reached"
	paper_seconds: "Paper's seconds"
}

_gmres:  "π and x are found by GMRES, not by the power method and Richardson iteration."
_chains: "The T steps are shared among independent chains from the start state, not taken in one trajectory."
_budget: "The paper gives no stopping rule; runs stop after a fixed number of gradient estimates, or when they stall."
_stepCap: "The line search's step is capped, which the paper does not mention; without a cap the softmax saturates."

// The order in which the tables are shown.
tables: {factory: _, "heaven-hell": _, pentagon: _, "heaven-hell-adapted": _, beyond: _}
