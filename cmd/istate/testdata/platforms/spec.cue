// A little of every computation whose result is stored.
experiments: [string]: {score: steps: 2e4, intended: ["repeated-runs"]}

let tiger = {file: "tiger.POMDP"}
let drawn = {istates: 5, degree: 2, spread: 0.3}

experiments: {
	exact: {
		problem: builtin: "pentagon"
		controller: {istates: 3, spread: 0.3}
		optimizer: evaluations: 6
		sweep: grid: "optimizer.kind": ["cg", "adam", "lbfgs", "natural"]
	}
	solvers: {
		problem:    tiger
		controller: {istates: 40, degree: 3, spread: 0.3}
		optimizer: evaluations: 3
		sweep: grid: "estimator.solver": ["krylov", "iteration", "exact"]
	}
	objectives: {
		problem:    tiger
		controller: drawn
		estimator: steps: 1e4
		optimizer: evaluations: 3
		gradient: samples: 3
		sweep: grid: {"estimator.kind": ["gamp", "istate", "exp"], "problem.objective": ["average", "discounted"]}
	}
	horizon: {
		problem: {tiger, horizon: 6}
		controller: {istates: 4, distil: true}
		optimizer: evaluations: 3
	}
	sampled: {
		problem: builtin: "pentagon"
		controller: drawn
		estimator: {kind: "istate", steps: 2e4}
		optimizer: {kind: "adam", evaluations: 3}
		sweep: grid: "optimizer.rate": {from: 0.01, to: 0.3, count: 3, scale: "log"}
		seeds: 3
	}
	beliefs: {
		problem: tiger
		estimator: {kind: "belief", steps: 1e4}
		optimizer: {kind: "adam", evaluations: 3}
	}
	searched: {
		problem: tiger
		controller: istates: 3
		optimizer: evaluations: 60
		sweep: grid: "optimizer.kind": ["search", "pointbased"]
	}
	learnt: {
		problem: tiger
		optimizer: {kind: "learn", total_steps: 5000, effort: 0.01}
	}
}

tables: statistics: {
	from: ["sampled"]
	by: ["optimizer.rate"]
	columns: {
		low:     "ci_low(eta)"
		spread:  "std(eta)"
		powered: "pow(sum(exp(eta)), 0.3) + log10(abs(mean(eta)))"
	}
}
