package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages"
)

func (a *app) planCommand() *cobra.Command {
	var choice specChoice
	cmd := &cobra.Command{
		Use:   "plan [SPEC]",
		Short: "Say what would run, why, and for about how long",
		Long:  "Say what would run, why, and for about how long. SPEC may be \"paper\"; by default it is the one that made the results.",
		Example: `  istate plan experiment.cue
  istate plan paper --quick`,
		Args: takes(0, 1),
		RunE: func(cmd *cobra.Command, arguments []string) error {
			if err := a.choose(&choice, arguments); err != nil {
				return err
			}
			return a.withProject(cmd.Context(), &choice, &pipeline.Engine{Plan: true}, func(project *stages.Project) error {
				plan, err := project.Plan(cmd.Context())
				switch {
				case err != nil:
					return failed(err)
				case a.json:
					return printJSON(a, struct {
						*stages.Plan
						Warnings []string `json:"warnings"`
					}{plan, append([]string{}, project.Warnings...)})
				}
				a.printPlan(plan)
				return nil
			})
		},
	}
	choice.addFlags(cmd)
	return cmd
}

func describeReason(r stages.Rerun) string {
	short := func(value string) string {
		const hashLength = 64
		if len(value) >= hashLength && strings.Trim(value[:hashLength], "0123456789abcdef") == "" {
			return value[:12]
		}
		return cmp.Or(value, "(unset)")
	}
	var changes []string
	byParam := slices.ContainsFunc(r.Changes, func(c pipeline.Change) bool { return strings.HasPrefix(c.Field, "params.") })
	for _, c := range r.Changes {
		if byParam && c.Field == "problem.tables" { // The param says what happened, in fewer words.
			changes = append(changes, "and with it "+c.Field)
			continue
		}
		changes = append(changes, fmt.Sprintf("%s: %s → %s", c.Field, short(c.Old), short(c.New)))
	}
	switch {
	case r.Reason == "damaged":
		return "a stored file is missing or damaged"
	case r.Reason == "input":
		return "what it starts from must run first"
	case len(changes) == 0:
		return "nothing like it is in the cache"
	case r.Reason == "new":
		return "new; beside the nearest cached work, " + strings.Join(changes, ", ")
	default:
		return strings.Join(changes, ", ")
	}
}

func (a *app) printPlan(plan *stages.Plan) {
	const mostReasons, mostNames = 30, 3
	var reasons []string
	names := map[string][]string{}
	for _, r := range append(plan.Reruns, plan.Outputs...) {
		reason := r.Stage + ": " + describeReason(r)
		if names[reason] == nil {
			reasons = append(reasons, reason)
		}
		names[reason] = append(names[reason], r.Name)
	}
	for _, reason := range reasons[:min(mostReasons, len(reasons))] {
		a.printf("%s\n", reports.Printable(reason))
		for _, name := range names[reason][:min(mostNames, len(names[reason]))] {
			a.printf("    %s\n", reports.Printable(name))
		}
		if more := len(names[reason]) - mostNames; more > 0 {
			a.printf("    and %d more\n", more)
		}
	}
	if len(reasons) > mostReasons {
		a.printf("and %d more reasons; --json lists every run\n", len(reasons)-mostReasons)
	}
	a.printf("%d runs: %d would run, %d cached", plan.Runs.Total, plan.Runs.Ran, plan.Runs.Cached)
	if plan.Runs.Ran > 0 {
		a.printf(". That should take about %s", span(plan.Seconds+1))
	}
	if slices.ContainsFunc(plan.Reruns, func(r stages.Rerun) bool { return r.Stage == "generate" }) {
		a.printf(", not counting the models that have yet to be generated; runs on one that comes out as before will be found in the cache")
	}
	if plan.Open {
		a.printf(", and later rungs of halving will add to it")
	}
	a.printf(".\n")
}

func (a *app) verifyCommand() *cobra.Command {
	var (
		choice specChoice
		sample int
		all    bool
		key    string
	)
	cmd := &cobra.Command{
		Use:   "verify [SPEC]",
		Short: "Recompute cached runs, and compare them bit for bit",
		Long:  "Recompute cached runs, and compare them bit for bit. SPEC may be \"paper\"; by default it is the one that made the results.",
		Example: `  istate verify
  istate verify experiment.cue --all
  istate verify --key 3fa9c1`,
		Args: takes(0, 1),
		RunE: func(cmd *cobra.Command, arguments []string) error {
			if sample < 1 {
				return fmt.Errorf("--sample must be positive, not %d", sample)
			}
			if err := a.choose(&choice, arguments); err != nil {
				return err
			}
			if all {
				a.warnIfGiven(cmd, "--all takes every run", "sample")
				sample = 0
			}
			engine := &pipeline.Engine{}
			return a.withProject(cmd.Context(), &choice, engine, func(project *stages.Project) error {
				hide := a.showProgress(engine)
				v, err := project.Verify(cmd.Context(), key, sample)
				hide()
				if err != nil {
					return failed(err)
				}
				return a.printVerification(v)
			})
		},
	}
	choice.addFlags(cmd)
	cmd.Flags().IntVar(&sample, "sample", 5, "how many runs to take, at random")
	cmd.Flags().BoolVar(&all, "all", false, "take every run")
	cmd.Flags().StringVar(&key, "key", "", "take only runs whose key starts with this `text`")
	return cmd
}

func (a *app) printVerification(v *stages.Verification) error {
	if a.json {
		if err := printJSON(a, v); err != nil {
			return err
		}
	} else {
		for _, d := range v.Differences {
			a.printf("%s: %s\n", reports.Printable(d.Name), d.Error)
		}
		a.printf("%d runs recomputed, %d differences, %d runs not in the cache.\n", v.Checked, len(v.Differences), v.Missing)
	}
	if len(v.Differences) > 0 {
		return failed(fmt.Errorf("%d results are not as stored", len(v.Differences)))
	}
	return nil
}
