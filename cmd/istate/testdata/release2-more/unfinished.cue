experiments: {
	climbed: {problem: file: "tiger.POMDP", estimator: {kind: "istate", steps: 1e7}, optimizer: {kind: "adam", evaluations: 1e6}}
	measured: {problem: file: "tiger.POMDP", estimator: {kind: "istate", steps: 1e7}, gradient: samples: 10000}
	searched: {problem: builtin: "heaven-hell", controller: istates: 2, optimizer: {kind: "search", evaluations: 1e7}}
}
