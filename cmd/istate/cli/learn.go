package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/istate/istate/estimators/learn"
	"github.com/istate/istate/stages"
)

func (a *app) learnCommand() *cobra.Command {
	var choice taskChoice
	var budget stages.Budget
	steps := count(1_000_000)
	cmd := &cobra.Command{
		Use:   "learn (-- COMMAND ARG... | --gymnasium ID | MODEL)",
		Short: "Learn a controller from a simulator, with no model and nothing to tune",
		Long: "Learn a controller from a simulator, with no model and nothing to tune, and measure its value on fresh steps.\n" +
			"Ctrl-C keeps the best so far. COMMAND speaks the protocol in docs/simulators.md.\n" +
			"MODEL may be a spec whose problem is a simulator. Any other is played as one. Its rewards are read for\n" +
			"one thing only: an episode ends in a state from which nothing can ever be paid.",
		Example: `  istate learn --gymnasium FrozenLake-v1 --kwarg map_name=8x8
  istate learn --steps 3e6 -- python3 tiger.py`,
		RunE: func(cmd *cobra.Command, arguments []string) (err error) {
			if budget.IStates < 0 || !(budget.Effort > 0 && budget.Effort <= learn.MostEffort) {
				return fmt.Errorf("--istates must be positive, and --effort above 0 and at most %d", learn.MostEffort)
			}
			task, _, err := a.loadWorld(cmd, arguments, 0, &choice)
			if err != nil {
				return err
			}
			defer func() { err = cmp.Or(err, failed(task.Close())) }()
			a.warnOfIdleScore(&choice)
			if task.PreferMeaningful() {
				a.notef("istate: learning for the %s; --discount changes that, and --objective total gives the undiscounted sum", task.DescribeObjective())
			}
			a.mustFinish.Store(true) // After Ctrl-C, the best so far is still written.
			budget.Steps, budget.Jobs, budget.Observe = int64(steps), a.jobs, a.showRound
			learnt, err := task.Learn(cmd.Context(), budget, a.out)
			if err == nil {
				err = task.Close() // The simulator's last fault comes before any word of success.
			}
			switch {
			case learnt == nil && errors.Is(err, context.Cause(cmd.Context())):
				return err
			case learnt == nil:
				return failed(lostError{err})
			case err != nil && cmd.Context().Err() == nil:
				return failedAfter(err, learnt.Controller)
			}
			return a.printLearnt(task, learnt)
		},
	}
	choice.addFlags(cmd)
	choice.simulator.addFlags(cmd)
	flags := cmd.Flags()
	flags.Var(&steps, "steps", "the most steps to ask of the simulator, scoring included (a `number`, such as 3e6)")
	flags.IntVar(&budget.IStates, "istates", 0, "the largest `number` of I-states (default 300)")
	flags.Float64Var(&budget.Effort, "effort", 1, "a `factor` for the time spent on fitting models and planning, which takes no steps")
	flags.Uint64Var(&budget.Seed, "seed", 0, "the random `seed`")
	return cmd
}

func (a *app) showRound(r learn.Result) {
	if !math.IsNaN(r.Value) {
		a.notef("%9d steps  best %.5g, with %d I-states", r.Steps, r.Value, r.Policy.IStates())
	}
}

func (a *app) printLearnt(task *stages.Task, l *stages.Learnt) error {
	if a.json {
		return printJSON(a, struct {
			*stages.Learnt
			Warnings []string `json:"warnings"`
		}{l, append([]string{}, task.Warnings...)})
	}
	basis := "on fresh steps"
	if !l.Fresh {
		basis = "in the trials that chose it, so likely too high"
	}
	a.printf("value       %s (%s, %s)\n", l.DescribeValue(), task.DescribeObjective(), basis)
	a.printf("I-states    %d\nsteps       %d\ncontroller  %s\n", l.IStates, l.Steps, listPaths(l.Controller, l.DOT))
	if l.Report != "" {
		a.printf("report      %s\n", l.Report)
	}
	return nil
}
