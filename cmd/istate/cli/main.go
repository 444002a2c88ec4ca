// Package cli is istate's command line: its flags, its progress and its printing.
// A program with kinds of its own gets all of it from [Main].
package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/istate/istate/internal/bug"
	"github.com/istate/istate/models/lanes"
	"github.com/istate/istate/pipeline/slurm"
	"github.com/istate/istate/stages"
)

const (
	exitFailed      = 1
	exitBadInput    = 2
	exitInterrupted = 130
)

// Main runs the command in the program's arguments, with istate's own kinds and any that are given. It does not return.
func Main(kinds ...stages.Kinds) {
	toolkit, err := bug.Try(func() (*stages.Toolkit, error) { return stages.NewToolkit(kinds...) })
	if err != nil {
		fmt.Fprintln(os.Stderr, "istate:", err)
		os.Exit(exitFailed)
	}
	a := &app{toolkit: toolkit, stdout: os.Stdout, stderr: os.Stderr}
	os.Exit(a.execute(os.Args[1:]))
}

// execute returns the exit code.
func (a *app) execute(arguments []string) int {
	ctx, stop := a.untilSignalled()
	defer stop()

	// The command runs beside two watchers, and the first of the three to return gives the exit code.
	ended := make(chan error, 3)
	go func() {
		ended <- bug.Catch(func() error {
			root := newRoot(a)
			root.SetArgs(arguments)
			return root.ExecuteContext(ctx)
		})
	}()
	go func() {
		if err := stages.WatchMemory(ctx); err != nil {
			ended <- a.blame(err)
		}
	}()
	context.AfterFunc(ctx, func() {
		time.Sleep(windDownTime)
		if !a.mustFinish.Load() {
			ended <- nil
		}
	})
	err := <-ended

	var work workError
	switch fault, isOurs := errors.AsType[*bug.Error](err); {
	case isOurs:
		fmt.Fprintln(os.Stderr, "istate:", err)
		saveTrace(fault)
		return exitFailed
	case ctx.Err() != nil:
		if errors.Is(err, slurm.ErrLeftRunning) {
			fmt.Fprintln(os.Stderr, "istate:", slurm.ErrLeftRunning)
		} else if errors.Is(err, slurm.ErrNotCancelled) || errors.As(err, new(lostError)) && a.mustFinish.Load() {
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

// untilSignalled returns a context that Ctrl-C or SIGTERM ends. A second signal ends the process at once.
func (a *app) untilSignalled() (context.Context, context.CancelFunc) {
	ctx, stop := context.WithCancel(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		select {
		case received := <-signals:
			a.terminated.Store(received == syscall.SIGTERM)
		case <-ctx.Done():
		}
		signal.Stop(signals)
		stop()
	}()
	return ctx, stop
}

// windDownTime is how long a command has to end by itself after Ctrl-C. Some of what it
// calls cannot be interrupted, such as CUE's evaluator, and nothing stored is harmed by a sudden end.
const windDownTime = 500 * time.Millisecond

// An app is the flags and streams that all commands share.
type app struct {
	toolkit        *stages.Toolkit
	stdout, stderr io.Writer

	out, cache string
	jobs       int
	json       bool

	// mustFinish is set by a command that has something to do after Ctrl-C, and so must not be cut short.
	mustFinish atomic.Bool
	// terminated is set if the command was told to end by the system, and not by its user.
	terminated atomic.Bool
	// reading names the input that is being read, if any.
	reading atomic.Pointer[string]
}

func newRoot(a *app) *cobra.Command {
	root := &cobra.Command{
		Use:   "istate",
		Short: "Learn small finite-state controllers for POMDPs by policy gradient",
		Example: `  istate paper --quick                    try the paper's experiments
  istate init && istate run experiment.cue  sweep something of your own
  istate solve tiger.POMDP                find a controller for a model
  istate learn --gymnasium FrozenLake-v1  learn one from a simulator`,
		Version: version(), SilenceErrors: true, SilenceUsage: true,
		PersistentPreRunE: func(cmd *cobra.Command, arguments []string) error {
			a.warnOfIdleFolders(cmd, arguments)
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
		a.solveCommand(), a.learnCommand(), a.simulateCommand(), a.exportControllerCommand(), a.planCommand(), a.verifyCommand(), a.statusCommand(), a.queryCommand(), a.cacheCommand(), a.workerCommand())
	allowExponents(root)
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

func (a *app) notify(message string) { a.notef("istate: %s", message) }

func (a *app) warn(warnings []string) {
	for _, warning := range warnings {
		a.notify(warning)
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
