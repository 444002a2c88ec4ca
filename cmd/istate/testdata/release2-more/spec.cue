experiments: [string]: problem: file: "tiger.POMDP"
experiments: measured: {controller: {istates: 2, spread: 1}, estimator: {kind: "istate", steps: 1000}, gradient: samples: 2}
tables: t: {columns: mean: "mean(eta)", reference: {name: "guess", value: "eta", rows: [{where: "true", mean: -600}]}}
checks: losing: {claim: "It loses.", holds: "mean(eta) < 0"}
steps: copy: {command: ["cp", "tables/t.csv", "copy.csv"], tables: ["t"], outputs: ["copy.csv"]}
