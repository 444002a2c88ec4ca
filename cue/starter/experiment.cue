// How much does memory help a robot that is lost in a maze?
//
// Run it:   istate run experiment.cue
// Then add a value to the grid and run it again: only the new runs are computed.
// "istate schema" prints every field, with its default.

experiments: memory: {
	// Or {file: "tiger.POMDP"}, or {maze: map: "S-.-.=G"}.
	problem: {builtin: "pentagon"}

	// Each I-state may move to two others, drawn at random for each observation.
	// The first logits are random too, so that no two I-states start alike.
	controller: {istates: 5, degree: 2, spread: 0.1}

	// "gamp" uses the model. "istate" and "exp" only simulate, and take steps and beta.
	estimator: {kind: "gamp"}
	optimizer: {kind: "cg", evaluations: 200}

	sweep: {
		grid: {"controller.istates": [2, 5, 10], "controller.degree": [2, 3]}
		where: "controller.degree <= controller.istates"
	}
	seeds: 3 // seeds 0 to 2
}

// eta is a run's final reward per step. The columns are CEL, over each group's runs.
tables: memory: {
	from: ["memory"]
	by: ["istates", "degree"]
	columns: {mean: "100 * mean(eta)", best: "100 * max(eta)", solved: "count(eta >= 0.02)"}
}
