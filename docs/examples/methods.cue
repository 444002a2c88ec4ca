// The optimisers and starts of solving.md, on Pentagon with its original rules:
// discounted, and with a penalty for wrong declarations, so that never declaring is a local optimum.
experiments: [string]: {
	problem: {builtin: "pentagon", maze: {episodic: true, penalty: 1}}
	controller: istates: 16
	estimator: tolerance: 1e-7
	optimizer: evaluations: 400
	seeds: 3
}

experiments: {
	climb: sweep: {
		list: [
			{controller: {degree: 4, distil: false}},
			{controller: {distil: true, teacher: "qmdp"}},
			{controller: {distil: true, teacher: "pointbased"}},
		]
		grid: "optimizer.kind": ["cg", "adam", "lbfgs", "natural"]
	}
	search: sweep: grid: "optimizer.kind": ["pointbased", "search"]
}

tables: methods: {
	by: ["teacher", "optimizer"]
	columns: {mean: {value: "mean(eta)", decimals: 3}, best: {value: "max(eta)", decimals: 3}}
}
