package cli

import (
	"errors"
	"fmt"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/pipeline/slurm"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages"
)

func (a *app) cacheCommand() *cobra.Command {
	size := a.onStore(&cobra.Command{Use: "size", Short: "Show what the cache holds", Example: "  istate cache size", Args: takes(0, 0)}, a.cacheSize)
	cmd := &cobra.Command{
		Use:   "cache",
		Short: "Show, check, trim, export and import the cache",
		Example: `  istate cache
  istate cache gc experiment.cue --max-size 500MB --dry-run`,
		Args: cobra.NoArgs, RunE: size.RunE,
	}
	cmd.AddCommand(size, a.gcCommand(), a.exportCommand(),
		a.onStore(&cobra.Command{Use: "check", Short: "Read the whole cache and report any damage", Example: "  istate cache check", Args: takes(0, 0)}, a.cacheCheck),
		a.onStore(&cobra.Command{
			Use: "import FILE", Short: "Add the runs of a bundle", Args: takes(1, 1),
			Example: "  istate cache import runs.zip && istate run experiment.cue",
		}, a.cacheImport))
	return cmd
}

func (a *app) onStore(cmd *cobra.Command, run func(*artifacts.Store, []string) error) *cobra.Command {
	cmd.RunE = func(cmd *cobra.Command, arguments []string) error {
		return a.withStore(cmd.Context(), func(store *artifacts.Store) error { return run(store, arguments) })
	}
	return cmd
}

func (a *app) cacheSize(store *artifacts.Store, _ []string) error {
	u, err := store.Usage()
	switch {
	case err != nil:
		return failed(err)
	case a.json:
		return printJSON(a, u)
	}
	a.printf("%s: %s, in %d records, %d blobs and %d checkpoints\n", store.Dir(), byteCount(u.Bytes), u.Records, u.Blobs, u.Checkpoints)
	for _, k := range u.Kinds {
		a.printf("  %-9s %7d records  %9s  %s of work\n", reports.Printable(k.Kind), k.Records, byteCount(k.Bytes), span(k.Seconds))
	}
	return nil
}

func (a *app) cacheCheck(store *artifacts.Store, _ []string) error {
	problems, err := store.Check()
	if err != nil {
		return failed(err)
	}
	if a.json {
		err = printJSON(a, struct {
			Problems []string `json:"problems"`
		}{append([]string{}, problems...)})
	} else {
		for _, problem := range problems {
			a.printf("%s\n", reports.Printable(problem))
		}
		a.printf("%d problems.\n", len(problems))
	}
	if len(problems) > 0 {
		return failed(errors.New("the cache is damaged; a run recomputes what it needs, and cache gc clears the rest"))
	}
	return err
}

func (a *app) printCount(verb string, records int) error {
	if a.json {
		return printJSON(a, struct {
			Records int `json:"records"`
		}{records})
	}
	a.printf("%s %d records.\n", verb, records)
	return nil
}

func (a *app) cacheImport(store *artifacts.Store, arguments []string) error {
	added, err := store.Import(arguments[0])
	if errors.As(err, new(*artifacts.WriteError)) {
		return failed(err)
	} else if err != nil {
		return err
	}
	return a.printCount("Imported", added)
}

func (a *app) gcCommand() *cobra.Command {
	var (
		choice     specChoice
		collection artifacts.Collection
		maxSize    string
	)
	cmd := &cobra.Command{
		Use:   "gc [SPEC...]",
		Short: "Remove what is not needed",
		Long: `Remove what is not needed. What the given specs need is never removed.
With --max-size, the rest goes, least recently used first, until the cache fits. With only specs, all the rest goes.
With neither, only damaged and unused files go.`,
		Example: `  istate cache gc experiment.cue paper --dry-run
  istate cache gc --max-size 2GB`,
		RunE: func(cmd *cobra.Command, specs []string) (err error) {
			if len(specs) == 0 {
				collection.MaxBytes = -1
			}
			if maxSize != "" {
				size, err := humanize.ParseBytes(maxSize)
				if err != nil {
					return fmt.Errorf("--max-size must be a size such as 500MB, not %q", maxSize)
				}
				collection.MaxBytes = int64(min(size, 1<<62))
			}
			err = a.withProjects(cmd, choice, specs, func(_ *artifacts.Store, projects []*stages.Project) error {
				for _, project := range projects {
					keys, err := project.Keys(cmd.Context())
					if err != nil {
						return failed(err)
					}
					collection.Keep = append(collection.Keep, keys...)
				}
				return nil
			})
			if err != nil {
				return err
			}
			return a.withStore(cmd.Context(), func(store *artifacts.Store) error { return a.collect(store, collection) })
		},
	}
	choice.addFlags(cmd)
	cmd.Flags().StringVar(&maxSize, "max-size", "", "the `size` to get down to, such as 500MB")
	cmd.Flags().BoolVar(&collection.DryRun, "dry-run", false, "say what would go, and remove nothing")
	cmd.Flags().BoolVar(&collection.Alone, "alone", false, "where the file system has no locks: vouch that no other istate is using the cache")
	return cmd
}

func (a *app) collect(store *artifacts.Store, collection artifacts.Collection) error {
	if !collection.DryRun {
		(&slurm.Executor{Store: store}).Tidy()
	}
	done, err := store.Collect(collection)
	if done.Submitted > 0 {
		a.notef("istate: kept what %d job arrays need, and all that was written since they were submitted; istate status lists them", done.Submitted)
	}
	switch {
	case errors.Is(err, artifacts.ErrNoLocks):
		return failed(fmt.Errorf("%w; if no other istate is using it, give --alone", err))
	case err != nil:
		return failed(err)
	case a.json:
		return printJSON(a, done)
	}
	verb := "Removed"
	if collection.DryRun {
		verb = "Would remove"
	}
	a.printf("%s %d records and %d files of %s, leaving about %s.\n", verb, done.Records, done.Files, byteCount(done.Bytes), byteCount(done.Remaining))
	return nil
}

func (a *app) exportCommand() *cobra.Command {
	var choice specChoice
	cmd := &cobra.Command{
		Use:   "export FILE [SPEC...]",
		Short: "Write runs to a bundle, from which another person can rebuild the tables without training",
		Example: `  istate cache export runs.zip experiment.cue
  istate cache export everything.zip`,
		Args: takes(1, 1<<20),
		RunE: func(cmd *cobra.Command, arguments []string) error {
			return a.withProjects(cmd, choice, arguments[1:], func(store *artifacts.Store, projects []*stages.Project) error {
				records, err := stages.ExportBundle(cmd.Context(), store, arguments[0], a.notify, projects...)
				if err != nil {
					return failed(err)
				}
				return a.printCount("Exported", records)
			})
		},
	}
	choice.addFlags(cmd)
	return cmd
}

func byteCount(n int64) string { return humanize.Bytes(uint64(n)) }
