package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/istate/istate/estimators/solve"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/pomdpfile"
	"github.com/istate/istate/stages"
)

// An exporting is the flags of the export command.
type exporting struct {
	format, prefix          string
	simplify, deterministic bool
}

func (a *app) exportControllerCommand() *cobra.Command {
	var e exporting
	cmd := a.onPolicy(&cobra.Command{
		Use:   "export [MODEL] CONTROLLER",
		Short: "Print a controller as Python, C, JSON, DOT or .pg, perhaps simplified",
		Long: "Print a controller as Python, C, JSON, DOT or .pg. The Python and the C are one file that needs nothing else.\n" +
			"MODEL is needed only to simplify it, to draw it, or to read a .pg file.\n" + aboutSimulator,
		Example: `  istate export results/controllers/tiger.json --format python > controller.py
  istate export pentagon controller.json --format dot | dot -Tsvg > controller.svg
  istate export tiger.POMDP controller.json --deterministic --format pg > tiger.pg`,
	}, &taskChoice{}, func(ctx context.Context, task *stages.Task, policy *models.Policy) error {
		return a.export(ctx, e, task, policy)
	})
	withModel := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, arguments []string) error {
		if e.format != "c" {
			a.warnIfGiven(cmd, "it is for --format c", "prefix")
		}
		if len(arguments) != 1 || cmd.Flags().Changed("gymnasium") {
			return withModel(cmd, arguments)
		}
		a.warnIfGiven(cmd, "no MODEL is given", append(gymnasiumFlags, "timeout", "objective", "discount", "horizon", "limit", "set", "only", "start-node")...)
		policy, err := a.readPolicy(arguments[0])
		if err != nil {
			return err
		}
		return a.export(cmd.Context(), e, nil, policy)
	}
	flags := cmd.Flags()
	flags.StringVar(&e.format, "format", "json", "json, dot, pg, python or c")
	flags.StringVar(&e.prefix, "prefix", "controller", "for C, the `word` that its names begin with")
	flags.BoolVar(&e.simplify, "simplify", false, "drop unused I-states and merge equal ones")
	flags.BoolVar(&e.deterministic, "deterministic", false, "always make the likeliest choice, and simplify")
	return cmd
}

func (a *app) readPolicy(path string) (*models.Policy, error) {
	text, err := models.ReadText(path)
	if err != nil {
		return nil, err
	}
	policy, warnings, err := models.ParsePolicy(path, text)
	a.warn(warnings)
	return policy, err
}

// export prints a policy. The task is nil if no MODEL was given.
func (a *app) export(ctx context.Context, e exporting, task *stages.Task, policy *models.Policy) (err error) {
	if e.simplify || e.deterministic {
		if policy, err = a.reduce(ctx, e, task, policy); err != nil {
			return err
		}
	}
	data, err := e.encode(ctx, task, policy)
	if err != nil {
		return err
	}
	if a.json && e.format != "json" {
		return printJSON(a, struct {
			Text string `json:"text"`
		}{string(data)})
	}
	a.printf("%s", data)
	return nil
}

func (a *app) reduce(ctx context.Context, e exporting, task *stages.Task, policy *models.Policy) (*models.Policy, error) {
	if task == nil || task.Model == nil {
		return nil, errors.New("--simplify and --deterministic need a MODEL, and not a simulator, to find the value of what they make")
	}
	reduce := solve.Simplify
	if e.deterministic {
		reduce = solve.Deterministic
	}
	r, err := reduce(ctx, task.Model, policy, task.Objective)
	if err != nil {
		return nil, err
	}
	a.notef("istate: its exact value is %.8g, with %d I-states", r.Value, r.Policy.IStates())
	return r.Policy, nil
}

func (e exporting) encode(ctx context.Context, task *stages.Task, policy *models.Policy) ([]byte, error) {
	switch e.format {
	case "json":
		return policy.Encode()
	case "dot":
		if task == nil {
			return nil, errors.New("--format dot needs a MODEL or a simulator, to find which edges are used")
		}
		return task.DOT(ctx, policy)
	case "pg":
		return pomdpfile.FormatGraph(policy)
	case "python":
		return stages.Python(policy)
	case "c":
		return stages.C(policy, e.prefix)
	default:
		return nil, fmt.Errorf("--format must be json, dot, pg, python or c, not %q", e.format)
	}
}
