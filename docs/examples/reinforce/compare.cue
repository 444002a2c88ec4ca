title: "REINFORCE against IState-GPOMDP"

// Both estimators get 100,000 steps for each estimate, and the same topologies.
experiments: pentagon: {
	problem: builtin: "pentagon"
	controller: {istates: 5, degree: 2}
	estimator: {
		// For "istate".
		steps: 100_000, beta: 0.95, baseline: true
		// For "reinforce".
		episodes: 200, episode_steps: 500
	}
	optimizer: {kind: "adam", evaluations: 200}
	sweep: grid: "estimator.kind": ["istate", "reinforce"]
	seeds: 5
}

// The example's own world and optimiser work with istate's kinds, and are swept like them.
experiments: tmaze: {
	problem: builtin: "tmaze"
	controller: {istates: 4, degree: 2}
	optimizer: evaluations: 100
	sweep: grid: {"problem.tmaze.length": [1, 3], "optimizer.kind": ["adam", "momentum"]}
	seeds: 5
}

tables: pentagon: {
	from: ["pentagon"]
	by: ["estimator"]
	columns: {mean: "100 * mean(eta)", error: "100 * stderr(eta)", steps: "mean(steps)"}
}

// With perfect memory, an agent is paid once in every length + 1 steps.
tables: tmaze: {
	from: ["tmaze"]
	by: ["length", "optimizer"]
	columns: share_of_best: "mean(eta * (length + 1))"
}

figures: learning: {from: ["pentagon"], source: "curves", x: "steps", y: "100 * value", series: ["estimator"]}
