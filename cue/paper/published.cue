// The figures that the paper gives. They are only ever compared against:
// nothing here reaches an experiment.
package paper

_asInPaper: {name: "paper", value: "100 * eta"}

// The paper's floor plan was not available, so these figures are for another map than ours.
tables: factory: reference: _asInPaper & {rows: [
	{where: "label == 'GAMP'", mean: 6.51, max: 6.51, runs: 10, seconds: 1035, incomparable: true},
	{where: "label == 'Hand'", mean: 6.51, incomparable: true},
]}

// The paper gives the dense rows' variance as "<.001".
tables: "heaven-hell": reference: _asInPaper & {rows: [
	{where: "label == 'GAMP k=3'", mean: 9.01, max: 9.09, variance: 0.0514, runs: 10, reached: 10, seconds: 34},
	{where: "label == 'GAMP dense'", mean: 0.005, max: 0.005, variance: 0.001, runs: 10, reached: 0, decimals: 3},
	{where: "label == 'IState k=3, tuned search and penalty'", mean: 6.49, max: 9.09, variance: 10.8, runs: 10, reached: 8, seconds: 11436},
	{where: "label == 'IState dense, tuned search and penalty'", mean: 0.018, max: 0.034, variance: 0.001, runs: 10, reached: 0, decimals: 3},
	{where: "label == 'Optimum'", mean: 9.09},
]}

tables: pentagon: reference: _asInPaper & {rows: [for row in [
	// label, I-states and degree; mean, max, variance, runs that reached 2, seconds
	["GAMP", 5, 2, 2.55, 2.70, 0.0102, 10, 611],
	["GAMP", 10, 2, 2.50, 2.63, 0.0128, 10, 4367],
	["GAMP", 20, 2, 2.50, 2.80, 0.0250, 10, 31311],
	["GAMP", 20, 3, 2.89, 3.00, 0.00613, 10, 47206],
	["IState", 5, 2, 2.06, 2.42, 0.281, 9, 649],
	["IState", 10, 2, 2.18, 2.37, 0.0180, 9, 869],
	["IState", 20, 2, 2.12, 2.28, 0.0137, 9, 1390],
	["IState", 20, 3, 2.15, 2.33, 0.0138, 9, 1624],
	["Exp", 5, 2, 1.96, 2.33, 0.401, 7, 1708],
	["Exp", 10, 2, 2.19, 2.40, 0.0151, 9, 6020],
	["Exp", 20, 2, 2.11, 2.27, 0.0105, 8, 29640],
	["Exp", 20, 3, 2.26, 2.36, 0.00448, 10, 48296],
] {
	where: "label == '\(row[0])' && istates == \(row[1]) && degree == \(row[2])"
	mean:  row[3], max: row[4], variance: row[5], runs: 10, reached: row[6], seconds: row[7]
},
	{where: "label == 'IState, memoryless'", mean: 1.35, max: 1.37, variance: 0.00032, runs: 10, reached: 0},
	{where: "label == 'Belief'", mean: 2.67, max: 3.65, variance: 0.778, runs: 10, reached: 7, seconds: 2313},
	{where: "label == 'MDP'", mean: 4.93, max: 5.01, variance: 0.00148, runs: 10, reached: 10, seconds: 24},
]}

checks: {
	"gamp-accuracy": claim: "At the zero start, GAMP's iteration is within a degree of the exact gradient at N = 500, and takes less time, " +
		"if the paper's ε = 1e-4 is read as relative to π's mean entry, which makes it 1e-7. Read as it is written, it is not " +
		"(paper: 0.420°, 0.016° due to π, 1,319 power iterations, 2.4% of P not zero, 11.3% of the time)."
	"factory-memory": {
		claim: "The factory's model and GAMP hold less than 47 MB of live objects. The paper's 47 MB is its program's RAM, and istate's whole process takes more than that."
		holds: "max(bytes) < 47e6"
	}
	"belief-on-original": {
		claim: "On the original, discounted Pentagon, from the known start and with no penalty for wrong declarations, the best Belief agent is at least as good " +
			"as the paper's 0.764 in 27 steps. That figure seems to have no penalty either, since 0.99^27 is 0.762."
		holds: "mean(eta, experiment == 'belief-on-original' && penalty == 0) >= 0.764"
	}
	"belief-against-cassandra": {
		claim: "From the known start and with the penalty, as in Cassandra's 0.791, that agent is no more than two standard errors below that figure. " +
			"Cassandra's 0.729 is for an unknown start, and is not compared."
		holds: "mean(eta) + 2 * mean(eta_error) >= 0.791"
	}
}

checks: beyond: {
	claim: "Beyond the paper: a finite-state controller passes its best controller's 3.00 and its best belief-state agent's 3.65."
	from: ["beyond-natural", "beyond-search"]
	holds: "100 * min(eta) > 3.65"
	show: {"the worst run": "100 * min(eta)", "the best": "100 * max(eta)"}
}
