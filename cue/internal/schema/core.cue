// The schema of an istate spec. Every spec is unified with #Spec.
// A value marked * is the default.

import "math"

#Spec: {
	// The heading of the report.
	title: *"" | string
	experiments: [string]: #Experiment
	tables: [string]:      #Table
	figures: [string]: #Figure
	checks: [string]:      #Check
	steps: [string]:       #Step
	slurm: #Slurm
	// Values of your own, for the rest of the spec to use. A sweep or --set can change
	// any of them, by a path such as "params.length". Give each a value or a default: length: *5 | int.
	params?: {...}
}

#Experiment: {
	#Cell
	sweep: #Sweep
	// A count, for seeds 0 to count-1, or a list.
	seeds: *1 | int & >=1 | [int & >=0, ...int & >=0]
	// What tables call the experiment. By default, its name.
	label: *"" | string
	// A value of eta. Runs record whether they reached it and when. It steers nothing.
	threshold?: number
	// Seconds after which a run fails.
	timeout?: number & >0 & <1e9
	// How the settings depart from those of the work being reproduced. The page shows them beside the experiment's rows.
	departures: [...string]
	// What looks like a slip but is meant, and so needs no warning: a dense controller
	// that starts with its I-states all alike, or several seeds for runs with nothing random in them.
	intended?: [..."dense-start" | "repeated-runs"]
}

// A cell is one setting of every parameter. Parameters that do not apply to its
// problem, estimator or optimizer are not in its cache key. One that applies to no cell gives a warning.
#Cell: {
	problem:    #Problem
	controller: #Controller
	estimator:  #Estimator
	optimizer:  #Optimizer
	// Policies that cannot be scored exactly are simulated for this many steps. For a simulator the default is 200,000.
	score: steps: *4_000_000 | #Count
	// If present, the estimator is compared with the exact gradient at the final policy.
	gradient?: samples: *20 | int & >=1 & <=1_000_000
}

// A whole number, which may be written as 2e6.
#Count: number & >=1 & <=1e15 & math.MultipleOf(1)

#Chance: number & >=0 & <=1

#Problem: {
	// Give one of builtin, file, tables, generate and simulator, or a maze's map.
	//istate:builtins
	// A .POMDP, POMDPX or .dpomdp file, relative to the spec.
	file?:     string & !=""
	tables?:   #Tables
	generate?: #Generate
	simulator?: #Simulator
	//istate:worlds
	// "state" is the fully observed variant.
	observe: *"sensors" | "state"
	// Whether absorbing states lead back to the start.
	restart: *false | bool
	// By default, "discounted" if there is a discount below 1 or a horizon, else "total" for an episodic simulator, and else "average".
	// "total" is the undiscounted sum until an absorbing state that pays nothing.
	objective?: "average" | "discounted" | "total"
	// Replaces the model's own discount. It may be 1 only with a horizon.
	discount?: number & >0 & <=1
	// Only so many rewards count, from the start.
	horizon?: number & >=1 & <=1_000_000 & math.MultipleOf(1)

	// These four add to a model from any source, or replace what it says. "*" stands for every
	// action, or every state, that is not named.

	// For each action, the states that allow it: their names, or flags in any form that #ByState has.
	allowed?: [string]: string | [string, ...string] | bool | [...bool] | {[string]: bool} |
		error("give the names of states, or true or false for each state: in a list, or by name")
	// What is paid for being in each state when the horizon ends.
	terminal?: #ByState
	// Things to count, which earn nothing. Each gives an amount for each action in each state.
	measures?: [string]: [string]: #ByState
	// The name of the state to start in, or each state's chance.
	start?: string | [...#Chance] | {[string]: #Chance} |
		error("give the name of a state, or a chance from 0 to 1 for each state: in a list, or by name")

	// The most that a measure, or the count of an action, may be expected to come to.
	// Each is a parameter, such as "problem.limits.inspect".
	limits?: [string]: number
}

// One number for all states, a list in the states' order, or numbers by name, where the rest have 0.
#ByState: number | [...number] | {[string]: number} |
	error("give one number, or a number for each state: in a list, or by name")

// A command of your own that prints a model, in any format that a file may have.
// It is cached as a step is, and runs in a fresh folder that holds only its inputs.
#Generate: {
	// The program and its arguments. No shell reads them.
	command!: [string & !="", ...string]
	// Files beside or below the spec.
	inputs: [...string]
	// Seconds after which it fails.
	timeout?: number & >0 & <1e9
}

// A program of your own that can only be tried. It runs in a fresh folder that holds only its inputs.
#Simulator: {
	// Give one of these two: a program that speaks istate's protocol, and its arguments; or a Gymnasium environment's ID.
	command?: [string & !="", ...string]
	gymnasium?: string & !=""
	// For Gymnasium: the keyword arguments of make. To sweep one, let it refer to params.
	kwargs?: {...}
	// Where to cut each number of a Box of observations, and the values to try for each of a Box of actions. One list serves for all.
	edges?: [...number] | [[...number], ...[...number]]
	action_values?: [number, ...number] | [[number, ...number], ...[number, ...number]]
	// The Python that has Gymnasium: a name on the PATH, or a path from the spec. By default, python3 or python.
	python?: string & !=""
	// Files beside or below the spec.
	inputs: [...string]
	// Seconds to wait for one line, after which the run fails. By default, 30.
	timeout?: number & >0 & <1e9
}

//istate:definitions
// A small model, written out. "*" stands for every action that is not named.
#Tables: {
	states!: [string, ...string]
	actions!: [string, ...string]
	observations!: [string, ...string]
	discount: *1 | #Chance
	// By default, uniform.
	start?: [...#Chance]
	// For each action, a row for each state and a column for each next state.
	transitions!: [string]: [...[...#Chance]]
	// For each action, a row for each state arrived in and a column for each observation.
	sensors!: [string]: [...[...#Chance]]
	// For each action, a reward for each state. Actions left out pay nothing.
	rewards: [string]: [...number]
	// For each action, whether each state allows it. Actions left out are allowed everywhere.
	allowed?: [string]: [...bool]
	// What is paid for being in each state when the horizon ends.
	terminal?: [...number]
	// Things to count, which earn nothing. Each is shaped as the rewards are.
	measures?: [string]: [string]: [...number]
}

#Controller: {
	// For the optimizer "learn" this is the most, by default 300. So it is for "search", where it is
	// 256 by default if the problem has limits.
	istates: *1 | int & >=1 & <=10_000
	// The number of successors drawn for each observation and I-state. 0 is dense.
	degree: *0 | int & >=0
	// The standard deviation of the first logits.
	spread: *0 | number & >=0

	// These read the model, so they are for an exact estimator such as "gamp", and give a dense controller.

	// Start from istates I-states that imitate a teacher.
	distil: *false | bool
	// A QMDP agent never pays to learn something. A point-based solver does, and takes longer.
	teacher: *"qmdp" | "pointbased"
	// Split the start's I-states until there are this many.
	grow: *0 | int & >=0 & <=10_000

	// Any one of these takes the place of istates and degree.

	// A topology: next[y][g] lists where I-state g may go on observation y.
	next?: [...[...[...int & >=0]]]
	// The world's own hand-designed policy, as the factory and Heaven/Hell have.
	hand: *false | bool
	// A controller file, relative to the spec.
	file?: string & !=""
	// Another experiment, whose result is the start of this one.
	from?: string
	// "seed" takes that experiment's best run with the same seed, and "best" its best of all.
	pick: *"seed" | "best"
}

#Estimator: {
	//istate:estimators
	//istate:estimator-parameters
}

#Optimizer: {
	// By default the first of these, but "none" for a hand policy or a gradient experiment, "learn" for
	// a simulator with no estimator, and "search" for a problem with limits.
	//istate:optimizers

	// The most gradient estimates to make.
	evaluations: *200 | #Count
	// The run stops when the gradient's norm is no larger. Here and in epsilon, 1e-12 or
	// less stands for rounding error, and so follows rewards that are very large or very small.
	min_gradient: *1e-12 | number & >=0
	// If positive, the run stops after this many evaluations in which its own
	// estimate of the value has not passed its best by the fraction improvement.
	patience:    *0 | int & >=0
	improvement: *0.001 | number & >=0
	// CEL over iteration, evaluations, steps, value, best and gradient_norm. The run stops when it is true.
	stop?: string
	// The weight of a quadratic penalty on the logits, and what it is multiplied by whenever an
	// iteration gains less than 2%. Noisy estimates often seem to, so with them use 1, or nearly.
	quadratic:        *0 | number & >=0
	quadratic_factor: *0.5 | number & >0 & <=1
	//istate:optimizer-parameters
}

// The cells are every combination of list, zip, grid and random, with the derived
// parameters added, that passes where. Parameters are named by path, as "estimator.beta" or "params.length".
#Sweep: {
	// Cells written out, each a struct of parameters.
	list?: [...{...}]
	// Parameters that step together.
	zip: [string]: #Values
	// Parameters that step independently.
	grid: [string]: #Values
	random?: {
		samples!: int & >=1
		seed:     *0 | int & >=0
		// A range with no count or step is drawn from evenly, on its scale.
		over!: [string]: #Values
	}
	// Parameters computed from the others, in CEL, in the order written.
	derive: [string]: string
	// CEL. Only the cells for which it is true are run.
	where?: string
	// Successive halving. Every cell first gets this many evaluations. Then the best
	// 1/factor of them, by their runs' own estimates, run with factor times as many, and
	// so on up to optimizer.evaluations.
	halving?: {first!: #Count, factor: *2 | int & >=2}
}

// A list, or a range: {from: 1, to: 100, count: 3, scale: "log"}. In place of
// count, step is the difference between values or, on a log scale, their ratio.
// Or the paths of some files, relative to the spec: {glob: "models/*.POMDP"}.
#Values: _

#Table: {
	#Rows
	title: *"" | string
	// Printed under the table.
	note: *"" | string
	// Whether the terminal shows it. Its files are written either way.
	print: *true | bool
	// Columns computed for each row before grouping, in CEL.
	derive: [string]: string
	// The table has a row for each combination of these columns.
	by: [...string]
	// CEL over each group's rows, and optionally the decimals to show.
	columns: [string]: string | {value!: string, decimals?: int & >=0 & <=17}
	// Figures from elsewhere to set beside each row, with a verdict.
	reference?: #Reference
	// What the page, the terminal, Markdown and LaTeX call some of the columns. Files of data keep the names.
	headings: [string]: string
}

// Learning curves and the value against each swept parameter are drawn without being asked for.
#Figure: {
	#Rows
	title: *"" | string
	// "line" joins the mean of y at each x, in a band; where x is text, it marks each mean, with a bar.
	// "scatter" marks each row. "heat" colours each x and y by the mean of z.
	kind: *"line" | "scatter" | "heat"
	// For "line". "spread" holds the middle 90% of the runs. "ci" is Student's 95% confidence interval
	// for the mean, and "stderr" is one standard error each way. The figure says which it shows.
	band: *"spread" | "ci" | "stderr" | "none"
	// CEL over each row.
	x!: string
	y:  *"eta" | string
	z:  *"eta" | string
	// A line or a colour for each combination of these columns.
	series: [...string]
	// By default, the expressions.
	x_label: *"" | string
	y_label: *"" | string
	z_label: *"" | string
	log_x:   *false | bool
	log_y:   *false | bool
}

#Rows: {
	// Experiments. By default, all.
	from: [...string]
	// "curves" has a row for each iteration, with its run's columns too.
	source: *"runs" | "curves"
	// CEL. Only the rows for which it is true are used.
	where?: string
}

#Reference: {
	// The prefix of the columns that are added.
	name: *"reference" | string
	// CEL for each run's figure on the reference's scale.
	value: *"eta" | string
	rows: [...{
		// CEL that is true of the runs that the figures are for.
		where!:    string
		mean!:     number
		max?:      number
		variance?: number & >=0
		// How many runs gave the figures, and how many reached the threshold, in what mean time.
		runs:     *1 | int & >=1
		reached?: int & >=0
		seconds?: number
		// The decimals to which the mean was given.
		decimals: *2 | int & >=0
		// Whether the figures are for another problem than the runs'. They are then shown, with the verdict "not comparable".
		incomparable: *false | bool
	}]
}

#Check: {
	#Rows
	// The claim in words.
	claim: *"" | string
	// CEL over all the rows.
	holds!: string
	// Measurements to show beside the verdict, in CEL over all the rows.
	show: [string]: string
	// Whether the command fails if the claim is false.
	required: *true | bool
}

// A command of your own, cached like any other work. It runs in a fresh folder
// that holds only what it declares, and its outputs go to steps/NAME/ in the results.
#Step: {
	// The program and its arguments. No shell reads them.
	command!: [string & !="", ...string]
	// Files beside or below the spec.
	inputs: [...string]
	// "runs", "curves" or names of tables. Their files are laid out as in the results.
	tables: [...string]
	// Other steps, whose outputs are in steps/NAME/.
	after: [...string]
	// The files that the command writes.
	outputs!: [string, ...string]
	// Seconds after which it fails.
	timeout?: number & >0 & <1e9
}

// For --executor slurm. None of this is in any cache key. What is left out is the cluster's default.
#Slurm: {
	partition?: string
	account?:   string
	// Each task's limits, as sbatch takes them, such as "2:00:00" and "4G".
	time?:   string
	memory?: string
	// Each task's cores.
	cpus: *1 | int & >=1
	// Runs are packed into tasks of about this many seconds, and into no more than so many tasks.
	task_seconds: *60 | number & >0
	tasks:        *1000 | int & >=1
	// How often a run is tried again after its task dies with nothing finished.
	retries: *3 | int & >=0
	// How late the shared file system may show a file, and how long the controller may go without answering.
	file_seconds:   *90 | number & >0
	outage_seconds: *3600 | number & >0
	// The path of istate on the nodes. By default, that of the one running.
	program?: string
	// More arguments for sbatch, such as "--qos=long".
	options: [...=~"^-"]
}
