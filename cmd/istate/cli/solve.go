package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/estimators/solve"
	"github.com/istate/istate/models"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages"
)

func (a *app) solveCommand() *cobra.Command {
	var choice taskChoice
	var search stages.Search
	cmd := &cobra.Command{
		Use:   "solve MODEL",
		Short: "Find a small controller for a model, with nothing to tune",
		Long: "Find a small controller for a model, with nothing to tune, and a value that no policy can pass.\n" +
			"It stops early if the two come within 0.01%. So does Ctrl-C, which keeps the best so far.\n" + aboutModel,
		Example: `  istate solve tiger.POMDP --time 2s
  istate solve hallway.POMDP --istates 16 --evaluations 2000
  istate solve tiger.POMDP --limit listen=8
  istate solve dectiger.dpomdp --horizon 4`,
		Args: takes(1, 1),
		RunE: func(cmd *cobra.Command, arguments []string) error {
			began := time.Now()
			if search.Time <= 0 || search.IStates < 0 || search.Evaluations < 0 {
				return errors.New("--time, --istates and --evaluations must be positive")
			}
			task, err := a.loadTask(cmd.Context(), arguments[0], nil, &choice)
			if err != nil {
				return err
			}
			defer task.Close() //nolint:errcheck // A simulator is refused.
			a.warnOfIdleScore(&choice)
			if task.PreferMeaningful() {
				a.notef("istate: solving for the %s; --discount changes that, and --objective total gives the undiscounted sum", task.DescribeObjective())
			}
			show, hide := a.showBest(began)
			search.Observe = func(best solve.Result) {
				a.mustFinish.Store(true) // After Ctrl-C, the best so far is still written.
				show(best)
			}
			search.Jobs, search.Time = a.jobs, max(search.Time/2, search.Time-time.Since(began))
			solution, err := task.Solve(cmd.Context(), search, a.out)
			hide()
			switch {
			case solution == nil:
				return failed(lostError{err})
			case err != nil:
				return failedAfter(err, solution.Controller)
			}
			return a.printSolution(task, solution)
		},
	}
	choice.addFlags(cmd)
	flags := cmd.Flags()
	flags.DurationVar(&search.Time, "time", 20*time.Second, "how long to take at most")
	flags.IntVar(&search.Evaluations, "evaluations", 0, "take at most this `number` of gradients instead, which gives the same result every time")
	flags.IntVar(&search.IStates, "istates", 0, "the largest `number` of I-states (default 256)")
	flags.Uint64Var(&search.Seed, "seed", 0, "the random `seed`")
	cmd.MarkFlagsMutuallyExclusive("time", "evaluations")
	return cmd
}

// showBest shows the best value so far: in place on a terminal, and elsewhere as a line when it has
// changed.
func (a *app) showBest(began time.Time) (observe func(solve.Result), hide func()) {
	var best atomic.Pointer[solve.Result]
	var shown *solve.Result
	interval, terminal := time.Second, isTerminal(a.stderr)
	if terminal {
		interval = 200 * time.Millisecond
	}
	const eraseLine = "\r\x1b[K"
	stop := every(interval, func() {
		r := best.Load()
		if r == nil || r == shown && !terminal {
			return
		}
		line := fmt.Sprintf("%4.0f s  best %.6g, with %d I-states", time.Since(began).Seconds(), r.Value, r.Policy.IStates())
		shown = r
		if terminal {
			fmt.Fprintf(a.stderr, "%s%s", eraseLine, line)
		} else {
			a.notef("%s", line)
		}
	})
	return func(r solve.Result) { best.Store(&r) }, func() {
		stop()
		if terminal {
			fmt.Fprintf(a.stderr, "%s", eraseLine)
		}
	}
}

func (a *app) printSolution(task *stages.Task, s *stages.Solution) error {
	if a.json {
		return printJSON(a, struct {
			*stages.Solution
			Sizes    []stages.Variant `json:"sizes"`
			Warnings []string         `json:"warnings"`
		}{s, s.Sizes(), append([]string{}, task.Warnings...)})
	}
	a.printf("value          %.8g, with %d I-states (%s, exact)\n", s.Value, s.IStates, task.DescribeObjective())
	a.printf("               %s\n", listPaths(s.Controller, s.DOT))
	a.printf("upper bound    %s\n", s.DescribeBound())
	if why := unfinished[s.Stop]; why != "" && !s.Certified {
		a.printf("               %s\n", why)
	}
	a.printAmounts(task, s.Amounts)
	if d := s.Deterministic; d != nil {
		a.printf("deterministic  %.8g, with %d I-states\n               %s\n", d.Value, d.IStates, listPaths(d.Controller, d.Graph))
	}
	a.printSmaller(s.Sizes())
	if s.Report != "" {
		a.printf("report         %s\n", s.Report)
	}
	return nil
}

// unfinished says why a search ended with its gap open.
var unfinished = map[solve.Stop]string{
	solve.OutOfTime:   "the search ended because its time was up",
	solve.Spent:       "the search ended because its evaluations were spent",
	solve.Interrupted: "the search was interrupted",
	solve.Exhausted:   "the search ended because no method had anything left to try",
}

// printSmaller names the smallest controller that has nearly all of the value, if that is not the
// largest.
func (a *app) printSmaller(sizes []stages.Variant) {
	const nearly = 0.01
	best := sizes[len(sizes)-1].Value
	i := slices.IndexFunc(sizes, func(v stages.Variant) bool { return best-v.Value <= nearly*math.Abs(best) })
	if v := sizes[i]; i < len(sizes)-1 {
		a.printf("smaller        %.8g, with %d I-states; the report lists %d sizes\n               %s\n", v.Value, v.IStates, len(sizes), v.Controller)
	}
}

func listPaths(path, other string) string {
	if other == "" {
		return path
	}
	return path + ", " + other
}

func (a *app) simulateCommand() *cobra.Command {
	var steps int
	var seed uint64
	cmd := a.onPolicy(&cobra.Command{
		Use:     "simulate MODEL CONTROLLER",
		Short:   "Print a trace of a controller at work, with the model's own names",
		Long:    "Print a trace of a controller at work, with the model's own names.\n" + aboutSimulator,
		Example: "  istate simulate tiger.POMDP results/controllers/tiger.json --steps 10",
	}, &taskChoice{}, func(_ context.Context, task *stages.Task, policy *models.Policy) error {
		const most = 1_000_000
		if steps < 1 || steps > most {
			return fmt.Errorf("--steps must be between 1 and %d", most)
		}
		trace, err := task.Simulate(policy, steps, seed)
		switch {
		case err != nil:
			return failed(err)
		case a.json:
			return printJSON(a, struct {
				Steps *artifacts.Table `json:"steps"`
			}{trace})
		}
		a.printf("%s", reports.Text(trace))
		return nil
	})
	cmd.Flags().IntVar(&steps, "steps", 20, "the `number` of steps")
	cmd.Flags().Uint64Var(&seed, "seed", 0, "the random `seed`")
	return cmd
}
