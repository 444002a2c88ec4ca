package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/istate/istate/cue"
)

// warnIfGiven warns of each of some flags that was given, though it has no effect.
func (a *app) warnIfGiven(cmd *cobra.Command, since string, flags ...string) {
	for _, flag := range flags {
		if cmd.Flags().Changed(flag) {
			a.notify(fmt.Sprintf("--%s: warning: this has no effect, since %s", flag, since))
		}
	}
}

// The commands that read or write each folder. Every command takes both flags.
var (
	usesResults = []string{"run", "paper", "solve", "learn", "query", "plan", "verify"}
	usesCache   = []string{"run", "paper", "query", "plan", "verify", "status", "cache", "worker"}
)

func (a *app) warnOfIdleFolders(cmd *cobra.Command, arguments []string) {
	name := append(strings.Fields(cmd.CommandPath()), "")[1]
	if !slices.Contains(usesResults, name) {
		a.warnIfGiven(cmd, name+" does not use the results folder", "out")
	}
	takesSpec := strings.Contains(cmd.Use, "MODEL") && len(arguments) > 0 && cue.IsSpec(arguments[0]) // Its model may be generated.
	if !slices.Contains(usesCache, name) && !takesSpec {
		a.warnIfGiven(cmd, name+" does not use the cache", "cache")
	}
}

// warnOfIdleScore is for a command that simulates no score.
func (a *app) warnOfIdleScore(c *taskChoice) {
	for _, setting := range c.settings {
		if strings.HasPrefix(setting, "score") {
			a.notify("--set " + setting + ": warning: this has no effect, since it is only for eval of an Exp-GPOMDP or Belief policy, or in a simulator")
		}
	}
}
