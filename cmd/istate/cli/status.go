package cli

import (
	"encoding/json"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/pipeline/slurm"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages"
)

// A status is what a running istate posts in its cache.
type status struct {
	Format   int               `json:"format"`
	PID      int               `json:"pid"`
	Started  time.Time         `json:"started"`
	Origin   stages.Origin     `json:"origin"`
	Out      string            `json:"out"`
	Progress pipeline.Progress `json:"progress"`
}

// announce posts an engine's progress until the function that it returns is called.
func (a *app) announce(engine *pipeline.Engine, origin stages.Origin) (withdraw func()) {
	notice, s := engine.Store.NewNotice(), status{Format: 1, PID: os.Getpid(), Started: time.Now(), Origin: origin, Out: absolute(a.out)}
	post := func() { // A run does not fail for want of a notice.
		s.Progress = engine.Progress()
		if text, err := json.Marshal(s); err == nil {
			_ = notice.Post(text)
		}
	}
	post()
	stop := every(500*time.Millisecond, post)
	return func() {
		stop()
		_ = notice.Withdraw()
	}
}

func (a *app) statuses() []status {
	all := []status{}
	for _, text := range artifacts.Notices(a.cache) {
		var s status
		if json.Unmarshal(text, &s) == nil {
			all = append(all, s)
		}
	}
	return all
}

func (a *app) statusCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "status",
		Short: "Show the progress of whatever is running on this cache",
		Example: `  istate status
  watch istate status`,
		Args: takes(0, 0),
		RunE: func(*cobra.Command, []string) error {
			all, arrays := a.statuses(), slurm.Arrays(a.cache)
			if a.json {
				return printJSON(a, struct {
					Running   []status      `json:"running"`
					Submitted []slurm.Array `json:"submitted,omitempty"`
				}{all, arrays})
			}
			for _, s := range all {
				a.printf("%s (process %d, for %s)\n  %s\n", reports.Printable(s.Origin.Spec), s.PID, span(time.Since(s.Started).Seconds()), describeProgress(s.Progress))
				for _, task := range s.Progress.Running {
					a.printf("  %3.0f%%  %s %s\n", 100*task.Fraction, task.Kind, reports.Printable(task.Name))
				}
			}
			for _, array := range arrays {
				a.printf("%s was submitted to Slurm: %d runs, and %d of its %d tasks have finished\n", reports.Printable(array.Name), array.Runs, array.Finished, array.Tasks)
				a.printf("  To give it up: %s, and remove %s\n", reports.Printable(array.Cancel), reports.Printable(array.Folder))
			}
			if len(all)+len(arrays) == 0 {
				a.printf("Nothing is running on %s.\n", a.cache)
			}
			return nil
		},
	}
}
