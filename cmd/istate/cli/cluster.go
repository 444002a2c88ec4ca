package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/pipeline/slurm"
	"github.com/istate/istate/stages"
)

// A clusterChoice is the flags that say where runs are computed. They replace the spec's slurm fields.
type clusterChoice struct {
	executor, partition, account, time, memory string
	cpus                                       int
	detach                                     bool
}

func (c *clusterChoice) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&c.executor, "executor", "local", "local or slurm")
	flags.StringVar(&c.partition, "partition", "", "for slurm: the `partition`")
	flags.StringVar(&c.account, "account", "", "for slurm: the `account`")
	flags.StringVar(&c.time, "time", "", "for slurm: each task's `limit`, such as 30 or 2:00:00")
	flags.StringVar(&c.memory, "memory", "", "for slurm: each task's `memory`, such as 4G")
	flags.IntVar(&c.cpus, "cpus", 0, "for slurm: each task's `cores`")
	flags.BoolVar(&c.detach, "detach", false, "for slurm: submit and return; the same command collects the results")
}

// noMemoryLimit is for an engine whose runs are computed elsewhere, or not at all.
const noMemoryLimit = math.MaxInt64

func (c *clusterChoice) engine() (*pipeline.Engine, error) {
	switch {
	case c.cpus < 0:
		return nil, errors.New("--cpus must be positive")
	case c.executor == "slurm":
		return &pipeline.Engine{Memory: noMemoryLimit}, slurm.Available()
	case c.executor != "local":
		return nil, fmt.Errorf("--executor must be local or slurm, not %q", c.executor)
	case *c != clusterChoice{executor: "local"}:
		return nil, errors.New("--partition, --account, --time, --memory, --cpus and --detach are for --executor slurm")
	}
	return &pipeline.Engine{}, nil
}

func (a *app) slurmExecutor(c *clusterChoice, spec cue.Slurm, store *artifacts.Store) *slurm.Executor {
	self, _ := os.Executable() // If it is not known, the nodes' PATH must do.
	cpus := cmp.Or(c.cpus, spec.CPUs)
	return &slurm.Executor{
		Store: store, Fingerprint: a.toolkit.Fingerprint(), Detach: c.detach,
		Worker:    []string{cmp.Or(spec.Program, self, "istate"), "worker", "--cache", absolute(a.cache), "--jobs", strconv.Itoa(cpus)},
		Partition: cmp.Or(c.partition, spec.Partition), Account: cmp.Or(c.account, spec.Account),
		Time: cmp.Or(c.time, spec.Time), Memory: cmp.Or(c.memory, spec.Memory), CPUs: cpus, Options: spec.Options,
		TaskTime: durationOf(spec.TaskSeconds), MaxTasks: spec.Tasks, Retries: spec.Retries,
		Lateness: durationOf(spec.FileSeconds), Patience: durationOf(spec.OutageSeconds),
		LeaveRunning: a.terminated.Load, Notify: a.notify,
	}
}

// tidy clears away the arrays that are over, and tells of others, such as those of a spec that has since been changed.
func (a *app) tidy(ctx context.Context, executor *slurm.Executor) {
	if ctx.Err() != nil {
		return
	}
	executor.Tidy()
	if left := len(slurm.Arrays(a.cache)); left > 0 && !executor.Detach {
		a.notef("istate: %d job arrays that were submitted from this cache have not been collected; istate status lists them", left)
	}
}

func durationOf(seconds float64) time.Duration {
	return time.Duration(min(max(seconds, 1e-6), 1e6) * float64(time.Second))
}

func (a *app) printDetached(runs stages.Counts) error {
	if a.json {
		return printJSON(a, struct {
			Runs     stages.Counts `json:"runs"`
			Detached bool          `json:"detached"`
		}{runs, true})
	}
	a.printf("The runs are with Slurm. The same command, without --detach, waits for them and writes the results.\n")
	return nil
}

func (a *app) workerCommand() *cobra.Command {
	return &cobra.Command{
		Use: "worker TASK", Short: "Do one task of a Slurm array; the executor runs this", Hidden: true, Args: takes(1, 1),
		RunE: func(cmd *cobra.Command, arguments []string) error {
			a.mustFinish.Store(true) // A worker that is told to end leaves its checkpoints and its report.
			host, _ := os.Hostname()
			a.notef("istate %s on %s", version(), host)
			return failed(a.work(cmd.Context(), arguments[0]))
		},
	}
}

func (a *app) work(ctx context.Context, task string) error {
	store, err := artifacts.OpenUnindexed(ctx, a.cache)
	if err != nil {
		return err
	}
	engine := &pipeline.Engine{Store: store, Jobs: a.jobs, Memory: stages.AvailableMemory()}
	serve := func(ctx context.Context, units []pipeline.Unit) ([]error, error) {
		defer a.showProgress(engine)()
		return engine.Serve(ctx, units, a.toolkit.Rebuilder(engine))
	}
	err = slurm.Worker{Fingerprint: a.toolkit.Fingerprint(), Serve: serve, Store: store}.Do(ctx, task)
	return errors.Join(err, store.Close())
}
