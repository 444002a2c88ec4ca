// Istate learns small finite-state controllers for POMDPs by policy gradient.
// Run "istate help" for its commands.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/istate/istate/models/lanes"
	"github.com/istate/istate/pipeline/slurm"
	"github.com/istate/istate/stages"
)

const (
	exitFailed      = 1
	exitBadInput    = 2
	exitInterrupted = 130
)

func main() { os.Exit(execute(os.Args[1:])) }

func execute(arguments []string) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // A second Ctrl-C ends the process at once.

	root := newRoot(&app{stdout: os.Stdout, stderr: os.Stderr})
	root.SetArgs(arguments)
	err := root.ExecuteContext(ctx)
	var work workError
	switch {
	case ctx.Err() != nil:
		if errors.Is(err, slurm.ErrNotCancelled) {
			fmt.Fprintln(os.Stderr, "istate:", err)
		}
		fmt.Fprintln(os.Stderr, "istate: interrupted; finished work is kept")
		return exitInterrupted
	case err == nil:
		return 0
	}
	fmt.Fprintln(os.Stderr, "istate:", err)
	if errors.As(err, &work) && !errors.As(err, new(stages.InputError)) {
		return exitFailed
	}
	return exitBadInput
}

// A workError is a failure of the work itself. Any other error is bad input.
type workError struct{ error }

func (e workError) Unwrap() error { return e.error }

func failed(err error) error {
	if err == nil {
		return nil
	}
	return workError{err}
}

// An app is the flags and streams that all commands share.
type app struct {
	stdout, stderr io.Writer

	out, cache string
	jobs       int
	json       bool
}

func newRoot(a *app) *cobra.Command {
	root := &cobra.Command{
		Use:   "istate",
		Short: "Learn small finite-state controllers for POMDPs by policy gradient",
		Example: `  istate paper --quick                    try the paper's experiments
  istate init && istate run experiment.cue  sweep something of your own
  istate solve tiger.POMDP                find a controller for a model`,
		Version: version(), SilenceErrors: true, SilenceUsage: true,
		PersistentPreRunE: func(*cobra.Command, []string) error {
			if a.jobs < 0 {
				return fmt.Errorf("--jobs must be positive, not %d", a.jobs)
			}
			_, err := lanes.SelectedPath()
			return err
		},
	}
	cache := os.Getenv("ISTATE_CACHE")
	if cache == "" {
		cache = ".istate"
	}
	flags := root.PersistentFlags()
	flags.StringVar(&a.out, "out", "results", "the results `folder`")
	flags.StringVar(&a.cache, "cache", cache, "the cache `folder`; $ISTATE_CACHE sets the default")
	flags.IntVarP(&a.jobs, "jobs", "j", 0, "the `number` of cores to use (default all)")
	flags.BoolVar(&a.json, "json", false, "print one JSON object")
	root.AddCommand(a.paperCommand(), a.runCommand(), a.initCommand(), a.schemaCommand(), a.modelCommand(), a.evalCommand(),
		a.solveCommand(), a.simulateCommand(), a.exportControllerCommand(), a.planCommand(), a.verifyCommand(), a.statusCommand(), a.queryCommand(), a.cacheCommand(), a.workerCommand())
	return root
}

// release is set when an archive is built.
var release string

func version() string {
	if info, known := debug.ReadBuildInfo(); release == "" && known {
		return info.Main.Version
	}
	return release
}

func (a *app) printf(format string, arguments ...any) { fmt.Fprintf(a.stdout, format, arguments...) }

func (a *app) notef(format string, arguments ...any) {
	fmt.Fprintf(a.stderr, format+"\n", arguments...)
}

func (a *app) warn(warnings []string) {
	for _, warning := range warnings {
		a.notef("istate: %s", warning)
	}
}

func printJSON[T any](a *app, object T) error {
	encoder := json.NewEncoder(a.stdout)
	encoder.SetEscapeHTML(false)
	return failed(encoder.Encode(object))
}

// takes checks the number of arguments, and shows the usage if it is wrong.
func takes(fewest, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, arguments []string) error {
		if len(arguments) < fewest || len(arguments) > most {
			return fmt.Errorf("usage: %s", cmd.UseLine())
		}
		return nil
	}
}
