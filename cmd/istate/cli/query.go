package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages"
)

func text(render func(*artifacts.Table) string) func(*artifacts.Table) ([]byte, error) {
	return func(t *artifacts.Table) ([]byte, error) { return []byte(render(t)), nil }
}

var formats = map[string]func(*artifacts.Table) ([]byte, error){
	"table": text(reports.Text), "markdown": text(reports.Markdown), "latex": text(reports.LaTeX),
	"csv": (*artifacts.Table).CSV, "arrow": (*artifacts.Table).Arrow, "parquet": (*artifacts.Table).Parquet,
	"json": func(t *artifacts.Table) ([]byte, error) {
		data, err := json.Marshal(t)
		return append(data, '\n'), err
	},
}

const formatNames = "table, csv, json, arrow, parquet, markdown or latex"

type queryFlags struct {
	reports.Query
	columns []string
	format  string
	trace   int
}

func (a *app) queryCommand() *cobra.Command {
	var q queryFlags
	cmd := &cobra.Command{
		Use:   "query [TABLE]",
		Short: "Filter, group and print results",
		Long:  "Filter, group and print results. TABLE is runs (the default), curves, or a table of the spec. During a run, it gives the runs finished so far.",
		Example: `  istate query --where 'istates >= 5' --select istates,seed,eta --sort -eta --limit 3
  istate query --by istates --column 'mean=100*mean(eta)' --format csv
  istate query memory --trace 0`,
		Args: takes(0, 1),
		RunE: func(cmd *cobra.Command, arguments []string) error {
			if q.Limit < 0 || q.trace < -1 {
				return errors.New("--limit and --trace cannot be negative")
			}
			if a.json && q.format != "json" {
				a.warnIfGiven(cmd, "--json is given", "format")
			}
			return a.query(cmd.Context(), append(arguments, "runs")[0], q)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&q.Where, "where", "", "keep the rows for which this `CEL` is true")
	flags.StringSliceVar(&q.By, "by", nil, "group by these `columns`")
	flags.StringArrayVar(&q.columns, "column", nil, "add a column (`name=CEL`; may be repeated)")
	flags.StringSliceVar(&q.Sort, "sort", nil, "sort by these `columns`; -name puts the largest first")
	flags.IntVar(&q.Limit, "limit", 0, "print at most this many `rows`")
	flags.StringSliceVar(&q.Select, "select", nil, "print only these `columns`")
	flags.StringVar(&q.format, "format", "table", formatNames)
	flags.IntVar(&q.trace, "trace", -1, "query the runs behind this `row` of TABLE, counting from 0")
	return cmd
}

var namedColumn = regexp.MustCompile(`(?s)^\s*(\w+)\s*=([^=].*)$`)

func (a *app) query(ctx context.Context, name string, q queryFlags) error {
	render, known := formats[q.format]
	if !known {
		return fmt.Errorf("--format must be %s, not %q", formatNames, q.format)
	}
	if (q.format == "arrow" || q.format == "parquet") && isTerminal(a.stdout) {
		return errors.New("that format is binary; send it to a file or a pipe")
	}
	for _, column := range q.columns {
		field := cue.Field[cue.Column]{Name: column, Value: cue.Column{Value: column}}
		if match := namedColumn.FindStringSubmatch(column); match != nil {
			field.Name, field.Value.Value = match[1], match[2]
		}
		q.Columns = append(q.Columns, field)
	}
	results, table, err := a.readResults(ctx, name)
	switch {
	case err != nil:
		return err
	case q.trace >= 0 && (table == nil || q.trace >= table.Rows()):
		return fmt.Errorf("--trace needs a table of the spec, and one of its rows; %s has no row %d", name, q.trace)
	case q.trace >= 0:
		behind := slices.DeleteFunc(reports.Trace(table, q.trace), func(run int) bool { return run >= results.Runs.Rows() })
		results.Runs = results.Runs.Take(behind)
	case table != nil:
		results.Runs = table
	default:
		q.Source = name
	}
	answer, err := results.Query(q.Query)
	if fault := (*reports.Fault)(nil); errors.As(err, &fault) {
		return fmt.Errorf("%s: %w", strings.Join(fault.Path, " "), err)
	} else if err != nil {
		return err
	}
	if a.json {
		return printJSON(a, struct {
			Rows *artifacts.Table `json:"rows"`
		}{answer})
	}
	data, err := render(answer)
	if err == nil {
		_, err = a.stdout.Write(data)
	}
	return failed(err)
}

// readResults returns the runs, the curves if they are named, and the named table of the spec if it is one.
func (a *app) readResults(ctx context.Context, name string) (results reports.Results, table *artifacts.Table, err error) {
	for _, s := range a.statuses() {
		if s.Out == absolute(a.out) {
			return a.readUnfinished(ctx, s.Origin, name)
		}
	}
	results.Runs, err = stages.ReadTable(a.out, "runs")
	switch {
	case err != nil || name == "runs":
	case name == "curves":
		results.Curves, err = stages.ReadTable(a.out, name)
	default:
		table, err = stages.ReadTable(a.out, name)
	}
	return results, table, err
}

// readUnfinished builds the results of a spec that is still running from the cache.
func (a *app) readUnfinished(ctx context.Context, origin stages.Origin, name string) (results reports.Results, table *artifacts.Table, err error) {
	err = a.withProject(ctx, &specChoice{Origin: origin}, &pipeline.Engine{Memory: noMemoryLimit, Plan: true}, func(project *stages.Project) (err error) {
		if results, err = project.Finished(ctx); err != nil {
			return failed(err)
		}
		a.notef("istate: the spec is still running; this is the %d runs finished so far", results.Runs.Rows())
		if spec, found := project.Spec.Tables.Find(name); found {
			table, err = results.Table(spec)
		} else if name != "runs" && name != "curves" {
			err = cue.Unknown("table", name, append(project.Spec.Tables.Names(), "runs", "curves"))
		}
		return err
	})
	return results, table, err
}
