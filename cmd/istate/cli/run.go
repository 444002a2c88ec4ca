package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/pipeline/slurm"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages"
)

func (a *app) runCommand() *cobra.Command {
	return a.running(&cobra.Command{
		Use:   "run SPEC",
		Short: "Run a CUE file or folder, and write its results",
		Long:  "Run a CUE file or folder. Only what the cache lacks is computed, so the same command resumes after an interruption.",
		Example: `  istate run experiment.cue
  istate run experiment.cue --only memory --set optimizer.evaluations=50 --set seeds=2
  istate run experiment.cue --executor slurm --partition short --time 30 --detach`,
		Args: takes(1, 1),
	})
}

func (a *app) paperCommand() *cobra.Command {
	return a.running(&cobra.Command{
		Use:   "paper",
		Short: "Reproduce Aberdeen and Baxter (2002), beside the published figures",
		Example: `  istate paper
  istate paper --quick
  istate paper --only heaven-hell`,
		Args: takes(0, 0),
	})
}

// running makes a command run the spec that is its argument, or the paper if it has none.
func (a *app) running(cmd *cobra.Command) *cobra.Command {
	var choice specChoice
	var cluster clusterChoice
	choice.addFlags(cmd)
	cluster.addFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, arguments []string) error {
		choice.Spec = append(arguments, paperSpec)[0]
		choice.embedded = len(arguments) == 0
		return a.run(cmd.Context(), &choice, &cluster)
	}
	return cmd
}

func (a *app) run(ctx context.Context, choice *specChoice, cluster *clusterChoice) error {
	engine, err := cluster.engine()
	if err != nil {
		return err
	}
	return a.withProject(ctx, choice, engine, func(project *stages.Project) error {
		if cluster.executor == "slurm" {
			executor := a.slurmExecutor(cluster, project.Spec.Slurm, engine.Store)
			engine.Remote = executor
			a.mustFinish.Store(true) // After Ctrl-C, the jobs are cancelled however long that takes.
			defer a.tidy(ctx, executor)
		}
		hide, withdraw := a.showProgress(engine), a.announce(engine, choice.Origin)
		result, err := project.Run(ctx, a.out, choice.Origin)
		hide()
		withdraw()
		if errors.Is(err, slurm.ErrDetached) {
			return a.printDetached(project.Counts())
		}
		if err != nil {
			return failed(err)
		}
		if err := a.printResult(project, result); err != nil {
			return err
		}
		return failed(verdictOn(result))
	})
}

func (a *app) printResult(project *stages.Project, result *stages.Result) error {
	const mostShown = 5
	for _, failure := range result.Failures[:min(mostShown, len(result.Failures))] {
		a.notef("istate: failed: %s: %s", reports.Printable(failure.Name), failure.Error)
	}
	if more := len(result.Failures) - mostShown; more > 0 {
		a.notef("istate: and %d more failures; --json lists them all", more)
	}
	if a.json {
		tables := map[string]*artifacts.Table{}
		for _, t := range result.Tables {
			tables[t.Name] = t.Value
		}
		if project.Spec.Title != "" { // It may be a warning, as under --quick.
			a.notef("%s", reports.Printable(project.Spec.Title))
		}
		return printJSON(a, struct {
			Title    string                      `json:"title"`
			Runs     stages.Counts               `json:"runs"`
			Tables   map[string]*artifacts.Table `json:"tables"`
			Checks   []reports.Finding           `json:"checks"`
			Failures []stages.Failure            `json:"failures"`
			Out      string                      `json:"out"`
			Report   string                      `json:"report"`
			Earlier  string                      `json:"earlier,omitempty"`
			Warnings []string                    `json:"warnings"`
		}{project.Spec.Title, result.Runs, tables, result.Findings, result.Failures, a.out, result.Report, result.Earlier, result.Warnings})
	}
	if project.Spec.Title != "" {
		a.printf("%s\n\n", reports.Printable(project.Spec.Title))
	}
	for _, t := range result.Tables {
		if spec, _ := project.Spec.Tables.Find(t.Name); spec.Print {
			a.printTable(t.Name, t.Value)
		}
	}
	for _, f := range result.Findings {
		a.printf("%-13s  %s\n", f.Verdict(), reports.Printable(f.Claim))
		if f.Measured != "" {
			a.printf("%-13s  %s\n", "", reports.Printable(f.Measured))
		}
	}
	if len(result.Findings) > 0 {
		a.printf("\n")
	}
	c := result.Runs
	a.printf("%d runs: %d ran, %d cached, %d failed. Results are in %s\n", c.Total, c.Ran, c.Cached, c.Failed, a.out)
	if result.Report != "" {
		a.printf("Report: %s\n", result.Report)
	}
	if result.Earlier != "" {
		a.printf("The controllers that these replace are in %s\n", result.Earlier)
	}
	return nil
}

// printTable prints the start of a long table, and says how to see the rest.
func (a *app) printTable(name string, t *artifacts.Table) {
	const mostRows = 60
	shown := *t.Head(mostRows)
	if shown.Title == "" {
		shown.Title = name
	}
	a.printf("%s", reports.Text(&shown))
	if t.Rows() > mostRows {
		a.printf("... and %d more rows: istate query %s\n", t.Rows()-mostRows, reports.Printable(name))
	}
	a.printf("\n")
}

func verdictOn(result *stages.Result) error {
	switch {
	case result.OK():
		return nil
	case result.Runs.Failed > 0:
		return fmt.Errorf("%d of %d runs failed; the error column of the runs table says why", result.Runs.Failed, result.Runs.Total)
	case len(result.Failures) > 0:
		return fmt.Errorf("%s failed", result.Failures[0].Name)
	default:
		return errors.New("a required check does not hold")
	}
}
