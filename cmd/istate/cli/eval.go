package cli

import (
	"cmp"
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/models"
	"github.com/istate/istate/stages"
)

// A taskChoice is the flags that turn a MODEL argument into a task.
type taskChoice struct {
	objective, discount, horizon string
	settings, only, limits       []string
	// These have flags only for the commands that take them.
	simulator  simulatorChoice
	scoreSteps count
}

func (c *taskChoice) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&c.objective, "objective", "", "`average`, discounted or total (default discounted if the model's discount is below 1)")
	flags.StringVar(&c.discount, "discount", "", "a `number` to replace the model's discount")
	flags.StringVar(&c.horizon, "horizon", "", "count only this `number` of rewards; the discount may then be 1")
	flags.StringArrayVar(&c.limits, "limit", nil,
		"the most that a measure, or an action's count, may be expected to come to (`name=number`)")
	flags.StringArrayVar(&c.settings, "set", nil, "change the problem as a spec would, as in problem.observe=state or params.length=10 (`path=value`)")
	flags.StringSliceVar(&c.only, "only", nil, "if MODEL is a spec, take the problem of this experiment (`name`)")
}

func (a *app) loadTask(ctx context.Context, model string, simulator *cue.Simulator, c *taskChoice) (*stages.Task, error) {
	defer a.whileReading(cmp.Or(model, "the simulator"))()
	settings := c.settings
	if c.objective != "" {
		settings = append(settings, "problem.objective="+c.objective)
	}
	if c.discount != "" {
		settings = append(settings, "problem.discount="+c.discount)
	}
	if c.horizon != "" {
		settings = append(settings, "problem.horizon="+c.horizon)
	}
	for _, limit := range c.limits {
		setting, err := limitSetting(limit)
		if err != nil {
			return nil, err
		}
		settings = append(settings, setting)
	}
	if c.scoreSteps > 0 {
		settings = append(settings, "score.steps="+c.scoreSteps.String())
	}
	task, err := a.toolkit.LoadTask(ctx, stages.TaskChoice{Model: model, Settings: settings, Only: c.only, Cache: a.cache, Simulator: simulator})
	if errors.As(err, new(*stages.SimulatorError)) {
		return nil, failed(err)
	} else if err != nil {
		return nil, err
	}
	a.warn(task.Warnings)
	task.Notify = a.notify
	return task, nil
}

// loadWorld loads the MODEL or the simulator that some arguments name, and returns the others, of
// which there must be so many.
func (a *app) loadWorld(cmd *cobra.Command, arguments []string, others int, c *taskChoice) (_ *stages.Task, rest []string, err error) {
	model, simulator, rest, err := c.simulator.split(cmd, arguments, others)
	if err != nil {
		return nil, nil, err
	}
	task, err := a.loadTask(cmd.Context(), model, simulator, c)
	return task, rest, err
}

// onPolicy makes a command whose arguments are MODEL, or a simulator, and CONTROLLER.
func (a *app) onPolicy(cmd *cobra.Command, choice *taskChoice, run func(context.Context, *stages.Task, *models.Policy) error) *cobra.Command {
	choice.addFlags(cmd)
	choice.simulator.addFlags(cmd)
	startNode := cmd.Flags().Int("start-node", -1, "the `node` that a .pg file starts in (default the best)")
	cmd.RunE = func(cmd *cobra.Command, arguments []string) (err error) {
		task, rest, err := a.loadWorld(cmd, arguments, 1, choice)
		if err != nil {
			return err
		}
		defer func() {
			if closing := task.Close(); closing != nil { // Any other error came of it.
				err = failed(closing)
			}
		}()
		policy, err := task.LoadPolicy(cmd.Context(), rest[0], *startNode)
		if err != nil {
			return err
		}
		if isExact := task.Model != nil && policy.Memory == models.Sampled; cmd.Name() != "eval" || isExact {
			a.warnOfIdleScore(choice)
		}
		if cmd.Name() != "eval" && task.StartNode == nil {
			a.warnIfGiven(cmd, "the controller is given; eval tells whether it keeps to a limit", "limit")
		}
		if cmd.Name() == "simulate" && !task.Objective.Episodic() && task.StartNode == nil {
			a.warnIfGiven(cmd, "a trace is the same under the average and under any discount", "objective", "discount")
		}
		return run(cmd.Context(), task, policy)
	}
	return cmd
}

// A gradient is shaped as the logits of a controller file.
type gradient struct {
	Phi   [][][]float64 `json:"phi,omitempty"`
	Theta [][][]float64 `json:"theta,omitempty"`
	Team  []gradient    `json:"team,omitempty"`
}

func gradientOf(slopes *models.Policy) *gradient {
	var team []gradient
	for _, c := range slopes.Controllers {
		team = append(team, gradient{Phi: c.Phi, Theta: c.Theta})
	}
	if len(team) == 1 {
		return &team[0]
	}
	return &gradient{Team: team}
}

func (a *app) evalCommand() *cobra.Command {
	var withGradient bool
	var choice taskChoice
	var seed uint64
	var cmd *cobra.Command
	cmd = a.onPolicy(&cobra.Command{
		Use:   "eval MODEL CONTROLLER",
		Short: "Give a controller's exact value, and its gradient",
		Long: "Give the exact value of a controller, which is JSON or a .pg policy graph. An Exp-GPOMDP or Belief policy has none, and is simulated.\n" +
			aboutSimulator + " The value is then measured, with a standard error.",
		Example: `  istate eval pentagon results/controllers/memory.cell0.seed0.json
  istate eval tiger.POMDP controller.json --objective average --gradient --json
  istate eval controller.json --gymnasium FrozenLake-v1 --steps 1e6`,
	}, &choice, func(ctx context.Context, task *stages.Task, policy *models.Policy) error {
		if withGradient && policy.Memory != models.Sampled {
			return errors.New("a policy with " + string(policy.Memory) + " memory has no exact gradient")
		}
		if withGradient && task.Model == nil {
			return errors.New("the exact gradient needs a model, and a simulator has none")
		}
		task.Seed = seed
		e, err := task.Evaluate(ctx, policy)
		if err = cmp.Or(err, task.Close()); err != nil {
			return failed(err)
		}
		if e.Steps == 0 {
			a.warnIfGiven(cmd, "the value is exact", "steps", "seed")
		}
		var slopes *gradient
		if withGradient {
			slopes = gradientOf(policy.With(e.Gradient))
		}
		if a.json {
			return printJSON(a, struct {
				Value         float64   `json:"value"`
				StandardError float64   `json:"standard_error"`
				Exact         bool      `json:"exact"`
				Steps         int64     `json:"steps,omitempty"`
				Objective     string    `json:"objective"`
				StartNode     *int      `json:"start_node,omitempty"`
				Gradient      *gradient `json:"gradient,omitempty"`
				Warnings      []string  `json:"warnings"`
				*stages.Amounts
			}{
				e.Value, e.StandardError, e.Steps == 0, e.Steps, task.ObjectiveName(), task.StartNode, slopes,
				append([]string{}, task.Warnings...), task.Name(e.Amounts),
			})
		}
		switch {
		case e.Steps > 0:
			a.printf("%.6g ± %.2g (%s, from %d simulated steps)\n", e.Value, e.StandardError, task.DescribeObjective(), e.Steps)
		case task.StartNode != nil:
			a.printf("%.12g (%s, exact), starting in node %d\n", e.Value, task.DescribeObjective(), *task.StartNode)
		default:
			a.printf("%.12g (%s, exact)\n", e.Value, task.DescribeObjective())
		}
		a.printAmounts(task, task.Name(e.Amounts))
		if withGradient {
			return printJSON(a, slopes)
		}
		return nil
	})
	cmd.Flags().BoolVar(&withGradient, "gradient", false, "also give the gradient by each logit")
	cmd.Flags().Var(&choice.scoreSteps, "steps", "the `number` of steps, if the value is found by simulation (default 200000 for a simulator)")
	cmd.Flags().Uint64Var(&seed, "seed", 0, "the random `seed` of those steps")
	return cmd
}
