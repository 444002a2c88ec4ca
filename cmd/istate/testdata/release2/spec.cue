experiments: {
	searched: {problem: file: "tiger.POMDP", controller: istates: 3, optimizer: {kind: "search", evaluations: 20}}
	generated: {problem: generate: {command: ["cat", "mdp.POMDP"], inputs: ["mdp.POMDP"]}, optimizer: evaluations: 3}
	learnt: {problem: simulator: command: ["fakesim"], optimizer: {total_steps: 2000, effort: 0.01}, score: steps: 1000}
}
