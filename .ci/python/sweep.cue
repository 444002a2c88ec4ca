// A small sweep with a param of every type, text that is awkward in CSV, and runs that fail.
params: {
	noise: *0.2 | number
	cost:  *4 | int
	mends: *true | bool
	note:  *"plain" | string
	pays: *[1, 0] | [...number]
}

experiments: pump: {
	problem: tables: {
		states: ["good", "worn"], actions: ["run", "service"], observations: ["quiet", "loud"]
		discount: 0.95
		transitions: run: [[0.95, 0.05], [0, 1]]
		transitions: service: [[1, 0], [if params.mends {[1, 0]}, [0.5, 0.5]][0]]
		sensors: "*": [[1 - params.noise, params.noise], [params.noise, 1 - params.noise]]
		rewards: {run: params.pays, service: [-params.cost, -params.cost]}
	}
	controller: spread: 1
	optimizer: evaluations: 8 // So few that the seeds end far apart.
	sweep: {
		grid: {"params.noise": [0.1, 0.3], "controller.istates": [2, 3]}
		zip: {
			"params.cost": [4, 2]
			"params.mends": [true, false]
			"params.note": ["plain", "a \"quoted\", naïve\nnote"]
			"params.pays": [[1, 0], [2, 0.5]]
		}
	}
	seeds: 11
}

experiments: broken: {
	problem: generate: command: ["sh", "-c", "echo 'no model, \"sorry\"' >&2; exit 3"]
	seeds: 2
}

tables: statistics: {
	from: ["pump"]
	by: ["noise", "cost"]
	columns: {
		mean:     "mean(eta)"
		median:   "median(eta)"
		variance: "variance(eta)"
		std:      "std(eta)"
		stderr:   "stderr(eta)"
		decile:   "quantile(eta, 0.1)"
		iqm:      "iqm(eta)"
		low:      "ci_low(eta)"
		high:     "ci_high(eta)"
		filtered: "ci_low(eta, istates == 3)"
		welch:    "welch(eta, istates == 2, istates == 3 && seed < 7)"
		paired:   "paired(eta, istates == 2, istates == 3)"
	}
}
