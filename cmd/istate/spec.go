package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/stages"
)

// paperSpec names the embedded spec, unless a file has that name.
const paperSpec = "paper"

// A specChoice is the flags that select a spec and change it.
type specChoice struct {
	stages.Origin
	quick, embedded bool
}

func (c *specChoice) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringSliceVar(&c.Only, "only", nil, "only this experiment, or the experiments of this table (`name`; may be repeated)")
	flags.StringArrayVar(&c.Settings, "set", nil, "replace a value of the spec (`path=value`; may be repeated)")
	flags.BoolVar(&c.quick, "quick", false, "for the paper: fewer seeds and steps, which is not the reproduction")
}

func (c *specChoice) load() (spec *cue.Spec, err error) {
	c.Version = version()
	if c.quick {
		c.Settings, c.quick = append([]string{"params.quick=true"}, c.Settings...), false
	}
	if _, missing := os.Stat(c.Spec); c.embedded || c.Spec == paperSpec && missing != nil {
		spec, err = cue.LoadFS(paperSpec, cue.Paper(), c.Settings...)
	} else {
		spec, err = cue.Load(c.Spec, c.Settings...)
		c.Spec = absolute(c.Spec)
	}
	if err != nil {
		return nil, err
	}
	return spec, spec.Only(c.Only...)
}

// withStore lends the open cache.
func (a *app) withStore(ctx context.Context, use func(*artifacts.Store) error) error {
	store, err := artifacts.Open(ctx, a.cache)
	if err != nil {
		return failed(err)
	}
	err = use(store)
	if closing := store.Close(); err == nil {
		return failed(closing)
	}
	return err
}

// withProject lends a checked project, with an engine set up as given.
func (a *app) withProject(ctx context.Context, choice *specChoice, engine *pipeline.Engine, use func(*stages.Project) error) error {
	read := a.whileReading(choice.Spec)
	defer read()
	spec, err := choice.load()
	if err != nil {
		return err
	}
	return a.withStore(ctx, func(store *artifacts.Store) error {
		engine.Store, engine.Jobs = store, a.jobs
		if engine.Memory == 0 {
			engine.Memory = stages.AvailableMemory()
		}
		project, err := stages.Prepare(ctx, spec, engine)
		if errors.As(err, new(stages.InputError)) {
			return err
		} else if err != nil {
			return failed(err)
		}
		read()
		a.warn(project.Warnings)
		project.Notify = a.notify
		return use(project)
	})
}

// absolute lets a path be followed later, from another folder.
func absolute(path string) string {
	if whole, err := filepath.Abs(path); err == nil {
		return whole
	}
	return path
}

// choose takes the spec from the arguments or, if there are none, from the results folder.
func (a *app) choose(c *specChoice, arguments []string) error {
	if len(arguments) > 0 {
		c.Spec = arguments[0]
		return nil
	}
	manifest, err := stages.ReadManifest(a.out)
	if err != nil {
		return fmt.Errorf("give a SPEC, since the results do not name one: %w", err)
	}
	c.Spec, c.Settings, c.Only = manifest.Origin.Spec, append(manifest.Origin.Settings, c.Settings...), append(manifest.Origin.Only, c.Only...)
	if c.embedded = c.Spec == paperSpec; !c.embedded && !filepath.IsAbs(c.Spec) {
		c.Spec = filepath.Join(a.out, c.Spec)
	}
	return nil
}
