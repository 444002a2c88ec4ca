experiments: queued: {problem: file: "tiger.POMDP", optimizer: evaluations: 2}
