experiments: a: {
	problem: file: "tiger.POMDP"
	controller: {istates: 2, degree: 1}
	estimator: steps: 1000
	optimizer: evaluations: 4
	score: steps: 1000
	sweep: grid: "estimator.kind": ["gamp", "exp", "belief"]
}
tables: t: {by: ["estimator"], columns: mean: "mean(eta)"}
