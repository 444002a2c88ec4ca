package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/istate/istate/stages"
)

const aboutModel = `MODEL is a .POMDP, POMDPX or .dpomdp file; a spec whose experiments share one problem;
or the name of a built-in, such as pentagon, heaven-hell or factory.`

func (a *app) modelCommand() *cobra.Command {
	var choice taskChoice
	var export string
	cmd := &cobra.Command{
		Use:   "model MODEL",
		Short: "Check and describe a model",
		Long:  "Check and describe a model.\n" + aboutModel,
		Example: `  istate model tiger.POMDP
  istate model pentagon --export pentagon.POMDP`,
		Args: takes(1, 1),
		RunE: func(cmd *cobra.Command, arguments []string) error {
			task, err := a.loadTask(cmd.Context(), arguments[0], nil, &choice)
			if err != nil {
				return err
			}
			defer task.Close() //nolint:errcheck // A simulator is refused.
			a.warnOfIdleScore(&choice)
			a.warnIfGiven(cmd, "this bound takes no heed of limits; that of solve does", "limit")
			if cmd.Flags().Changed("export") && export == "" {
				return errors.New("--export needs the name of a file")
			}
			if export != "" {
				if err := task.Export(export); err != nil {
					return failed(err)
				}
			}
			d, err := task.Describe(cmd.Context())
			if err != nil {
				return failed(err)
			}
			a.warn(d.Warnings[len(task.Warnings):])
			if a.json {
				return printJSON(a, d)
			}
			a.printDescription(d, task.DescribeObjective())
			return nil
		},
	}
	choice.addFlags(cmd)
	cmd.Flags().StringVar(&export, "export", "", "write the model to this .POMDP `file`")
	return cmd
}

func (a *app) printDescription(d *stages.Description, objective string) {
	some := func(s stages.StateSet) string {
		switch {
		case s.Count == 0:
			return ""
		case s.Count > len(s.First):
			return " (" + strings.Join(s.First, ", ") + ", ...)"
		default:
			return " (" + strings.Join(s.First, ", ") + ")"
		}
	}
	a.printf("states        %d\nactions       %d\nobservations  %d\n", d.States, d.Actions, d.Observations)
	if d.Agents > 1 {
		a.printf("agents        %d (actions and observations are joint)\n", d.Agents)
	}
	a.printf("discount      %v\n", d.Discount)
	a.printf("transitions   %d (%.3g%% of those possible)\n", d.Transitions, 100*d.Density)
	a.printf("unreachable   %d%s\nabsorbing     %d%s\n", d.Unreachable.Count, some(d.Unreachable), d.Absorbing.Count, some(d.Absorbing))
	if allowed := d.Allowed; allowed != nil {
		told := "the observations tell which"
		if !allowed.Observed {
			told = "the observations do not always tell which"
		}
		a.printf("allowed       %d of the %d pairs of a state and an action; %s\n",
			allowed.Pairs, d.States*d.Actions, told)
	}
	if len(d.Measures) > 0 {
		a.printf("measures      %s\n", strings.Join(d.Measures, ", "))
	}
	a.printf("\n%-30s  %14s  %14s\n", "", "uniform policy", "upper bound")
	a.printf("discounted return, γ = %-7v  %14.8g  %14.8g\n", d.ValueDiscount, d.UniformValue, d.UpperBound)
	if d.UniformAverage != nil {
		a.printf("%-30s  %14.8g  %14.8g\n", "average reward", *d.UniformAverage, d.AverageUpperBound)
	}
	if own := d.Episodic; own != nil {
		a.printf("%-30s  %14s  %14s\n", objective, orNone(own.UniformValue), orNone(own.UpperBound))
	}
}

func orNone(value *float64) string {
	if value == nil {
		return "none"
	}
	return fmt.Sprintf("%.8g", *value)
}
