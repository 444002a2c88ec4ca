// The paper's two plots, and the claims in its text.
package paper

_measured: gradient: samples: (_either & {full: 30, quick: 8}).value
_fewSeeds: (_either & {full: 3, quick: 1}).value

// The paper does not say at which parameters it measured GAMP's error. These are the zero start.
_gampError: _measured & {
	problem: builtin: "pentagon"
	controller: {istates: 5, degree: 2}
	seeds: _fewSeeds
}

// A policy part of the way up, where the gradient is large enough to estimate.
_partWay: {
	problem: builtin: "pentagon"
	controller: from: "part-way"
	seeds: _fewSeeds
}

_onOriginal: {
	problem: {builtin: "pentagon", maze: episodic: true}
	controller: {from: "pentagon-belief", pick: "best"}
	estimator: kind: "belief"
	optimizer: kind: "none"
}

experiments: {
	"gamp-error": _gampError & {
		label: "GAMP"
		estimator: {solver: "iteration", tolerance: 1e-7}
		sweep: grid: "estimator.terms": [1, 2, 5, 10, 20, 50, 100, 200, 300, 500, 750, 1000, 1500, 2000]
		departures: [
			"Measured at the zero start; the paper does not say where it measured.",
			"The paper's ε = 1e-4 is taken as relative to π's mean entry, about 1e-3. As an absolute figure it stops the power method far too early.",
		]
	}
	"gamp-error-of-pi": _gampError & {estimator: {solver: "iteration", tolerance: 1e-7, terms: 20000}}
	"gamp-error-absolute": _gampError & {estimator: {solver: "iteration", tolerance: 1e-4, terms: 500}}
	"gamp-exact": _gampError & {estimator: solver: "exact"}

	"zero-start": _measured & {
		problem: builtin: "heaven-hell"
		controller: istates: 20
		sweep: grid: "controller.degree": [3, 20]
		seeds: _fewSeeds
	}

	"part-way": {
		problem: builtin: "pentagon"
		controller: {istates: 5, degree: 2}
		optimizer: evaluations: 10
		seeds: _fewSeeds
	}
	"limit-by-steps": _measured & _partWay & {
		estimator: {kind: "istate", beta: 0.95}
		sweep: grid: "estimator.steps": [1e4, 1e5, 1e6, 1e7]
	}
	"limit-by-beta": _partWay & {
		estimator: {kind: "istate", steps: 1e4}
		gradient: samples: 2
		sweep: grid: "estimator.beta": [0.8, 0.9, 0.95, 0.99, 0.999, 0.9999]
	}
	"variance-by-estimator": _measured & _partWay & {
		estimator: {steps: 2e5, beta: 0.95}
		sweep: grid: "estimator.kind": ["istate", "exp"]
	}
	// Only where actions do not depend on the I-state are the two estimators' policies the same.
	"variance-at-start": _measured & {
		problem: builtin: "pentagon"
		controller: {istates: 5, degree: 2}
		estimator: {steps: 2e5, beta: 0.95}
		sweep: grid: "estimator.kind": ["istate", "exp"]
		seeds: _fewSeeds
	}

	"factory-memory": _measured & {
		problem: builtin: "factory"
		estimator: tolerance: 1e-6
	}

	"pentagon-wide": _gampOnPentagon & {
		label: "GAMP"
		controller: istates: 20
		sweep: grid: "controller.degree": [4, 6]
	}

	"belief-uncapped": _belief & {
		label: "Belief, with no cap on its steps"
		problem: builtin: "pentagon"
		optimizer: max_step: 1e9
		seeds: (_either & {full: 5, quick: 1}).value
	}

	"belief-on-original": _onOriginal & {sweep: grid: "problem.maze.penalty": [0, 1]}
}

tables: {
	"gamp-error": {
		title: "GAMP's angular error in degrees, by the number of Richardson iterations N"
		print: false
		from: ["gamp-error"]
		by: ["terms"]
		columns: {angle: "mean(angle)", seconds: "mean(estimate_seconds)"}
	}
	"learning-curves": {
		title:  "IState and Exp on Pentagon with 20 I-states of degree 3: 100·η as they estimate it, by simulation steps"
		print:  false
		source: "curves"
		from: ["pentagon-istate", "pentagon-exp"]
		where: "istates == 20 && degree == 3"
		derive: up_to_steps: "1e7 * ceil(steps / 1e7)"
		by: ["label", "up_to_steps"]
		columns: {mean: "100 * mean(value)", std: "100 * std(value)"}
	}
}

figures: {
	"gamp-error": {
		title: "GAMP's error on Pentagon, with 5 I-states"
		from: ["gamp-error"]
		x: "terms", x_label: "Richardson iterations, N"
		y: "angle", y_label: "Angle to the exact gradient (degrees)"
		log_y: true
	}
	"istate-against-exp": {
		title:  "IState and Exp on Pentagon, with 20 I-states of degree 3"
		source: "curves"
		from: ["pentagon-istate", "pentagon-exp"]
		where: "istates == 20 && degree == 3"
		series: ["label"]
		x: "steps / 1e6", x_label: "Simulation steps (millions)"
		y: "100 * value", y_label: "100·η, as the run estimates it"
	}
}

// A claim that does not hold is a finding, not a failure. Checks that a row learns, which istate's tests add, must hold.
checks: [!~"^learns-"]: required: false

checks: {
	"gamp-accuracy": {
		from: ["gamp-error", "gamp-error-of-pi", "gamp-error-absolute", "gamp-exact"]
		holds: "mean(angle, experiment == 'gamp-error' && terms == 500) < 1 && mean(estimate_seconds, experiment == 'gamp-error' && terms == 500) < mean(estimate_seconds, experiment == 'gamp-exact')"
		show: {
			"degrees at N = 500":      "mean(angle, experiment == 'gamp-error' && terms == 500)"
			"degrees due to π":        "mean(angle, experiment == 'gamp-error-of-pi')"
			"degrees if ε is absolute": "mean(angle, experiment == 'gamp-error-absolute')"
			"power iterations":        "mean(pi_products, experiment == 'gamp-error' && terms == 500)"
			"% of P not zero":         "100 * mean(density)"
			"% of the exact solve's time": "100 * mean(estimate_seconds, experiment == 'gamp-error' && terms == 500) / mean(estimate_seconds, experiment == 'gamp-exact')"
		}
	}
	"dense-zero-gradient": {
		claim: "A dense controller starts with a zero gradient on Heaven/Hell, and a sparse one does not."
		from: ["zero-start"]
		holds: "max(exact_norm, degree == 20) < 1e-14 && min(exact_norm, degree == 3) > 1e-10"
		show: {"dense norm": "max(exact_norm, degree == 20)", "sparse norm": "mean(exact_norm, degree == 3)"}
	}
	"estimate-tends-to-limit": {
		claim: "As T grows, IState-GPOMDP's estimate tends to π'∇P·J_β."
		from: ["limit-by-steps"]
		holds: "mean(limit_error, estimator_steps == 1e7) < mean(limit_error, estimator_steps == 1e4) / 10"
		show: {for steps in ["1e4", "1e5", "1e6", "1e7"] {"error at T = \(steps)": "mean(limit_error, estimator_steps == \(steps))"}}
	}
	"limit-tends-to-gradient": {
		claim: "As β tends to 1, π'∇P·J_β tends to ∇η."
		from: ["limit-by-beta"]
		holds: "mean(limit_angle, beta == 0.9999) < mean(limit_angle, beta == 0.9) / 10"
		show: {for beta in ["0.9", "0.99", "0.999", "0.9999"] {"degrees at β = \(beta)": "mean(limit_angle, beta == \(beta))"}}
	}
	"exp-has-less-variance": {
		claim: "Exp-GPOMDP's estimate has less variance than IState-GPOMDP's, at the same T. At the zero start they estimate the same gradient. " +
			"Part of the way up they share logits but are different policies, so that figure compares two different gradients."
		from: ["variance-at-start", "variance-by-estimator"]
		let ratio = {for name in from {
			(name): "mean(variance, experiment == '\(name)' && estimator == 'exp') / mean(variance, experiment == '\(name)' && estimator == 'istate')"
		}}
		holds: "\(ratio["variance-at-start"]) < 1 && \(ratio["variance-by-estimator"]) < 1"
		show: {"Exp's over IState's at the start": ratio["variance-at-start"], "part of the way up": ratio["variance-by-estimator"]}
	}
	"factory-memory": {
		from: ["factory-memory"]
		show: "MB held by the model and the estimator": "max(bytes) / 1e6"
	}
	"wide-degree-fails": {
		claim: "On Pentagon, a degree above 3 causes failures: some run of GAMP with 20 I-states of degree 4 or 6 ends below 2."
		from: ["pentagon-wide"]
		holds: "any(!reached)"
		show: {
			"runs below 2":   "count(!reached)"
			"100·η at k = 4": "100 * mean(eta, degree == 4)"
			"100·η at k = 6": "100 * mean(eta, degree == 6)"
		}
	}
	"belief-cap": {
		claim: "Belief owes its high mean to the cap on its steps: with no cap, some runs end at less than half of that mean."
		from: ["belief-uncapped", "pentagon-belief"]
		holds: "min(eta, experiment == 'belief-uncapped') < mean(eta, experiment == 'pentagon-belief') / 2"
		show: {
			"100·η with the cap": "100 * mean(eta, experiment == 'pentagon-belief')"
			"without it":         "100 * mean(eta, experiment == 'belief-uncapped')"
			"its worst run":      "100 * min(eta, experiment == 'belief-uncapped')"
			"its best":           "100 * max(eta, experiment == 'belief-uncapped')"
		}
	}
	"belief-on-original": {
		from: ["belief-on-original", "pentagon-belief"]
		show: {
			"discounted value":  "mean(eta, experiment == 'belief-on-original' && penalty == 0)"
			"steps to the goal": "1 / max(eta, experiment == 'pentagon-belief') - 1"
		}
	}
	"belief-against-cassandra": {
		from: ["belief-on-original"]
		where: "penalty == 1"
		show: {"discounted value": "mean(eta)", "its standard error": "mean(eta_error)"}
	}
}
