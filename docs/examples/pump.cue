// A pump is run for twelve months, and then sold. It wears unseen, but is louder when it has.
experiments: pump: problem: {
	horizon: 12
	tables: {
		states: ["good", "worn", "broken"]
		actions: ["run", "service", "replace"]
		observations: ["quiet", "loud", "stopped"]
		start: [1, 0, 0]
		transitions: {
			run: [[0.85, 0.15, 0], [0, 0.7, 0.3], [0, 0, 1]]
			service: [[1, 0, 0], [0.9, 0.1, 0], [0, 0, 1]]
			replace: [[1, 0, 0], [1, 0, 0], [1, 0, 0]]
		}
		sensors: "*": [[0.9, 0.1, 0], [0.3, 0.7, 0], [0, 0, 1]]
		rewards: {run: [10, 6, 0], service: [-4, -4, -4], replace: [-50, -50, -50]}

		// A broken pump can only be replaced.
		allowed: {run: [true, true, false], service: [true, true, false]}
		// What it sells for.
		terminal: [20, 5, -30]
		// The months in which it stands broken.
		measures: down: "*": [0, 0, 1]
	}
}
