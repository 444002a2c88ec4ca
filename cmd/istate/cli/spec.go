package cli

import (
	"cmp"
	"context"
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

func (c *specChoice) load(language *cue.Language) (spec *cue.Spec, err error) {
	c.Version = version()
	if c.quick {
		c.Settings = append([]string{"params.quick=true"}, c.Settings...)
		c.quick = false // The settings now say so.
	}
	if _, missing := os.Stat(c.Spec); c.embedded || c.Spec == paperSpec && missing != nil {
		spec, err = language.LoadFS(paperSpec, cue.Paper(), c.Settings...)
	} else {
		spec, err = language.Load(c.Spec, c.Settings...)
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
	spec, err := a.loadSpec(choice) // Before the cache is opened, so that a slip leaves nothing behind.
	if err != nil {
		return err
	}
	return a.withStore(ctx, func(store *artifacts.Store) error {
		engine.Store = store
		project, err := a.prepare(ctx, choice.Spec, spec, engine)
		if err != nil {
			return err
		}
		return use(project)
	})
}

// withProjects lends the open cache, and a checked project for each of several specs. None of them is to be run.
func (a *app) withProjects(cmd *cobra.Command, flags specChoice, names []string, use func(*artifacts.Store, []*stages.Project) error) error {
	if len(names) == 0 {
		a.warnIfGiven(cmd, "no SPEC is given", "only", "set", "quick")
	}
	specs := make([]*cue.Spec, len(names))
	for i, name := range names {
		choice := flags
		choice.Spec = name
		var err error
		if specs[i], err = a.loadSpec(&choice); err != nil {
			return err
		}
	}
	return a.withStore(cmd.Context(), func(store *artifacts.Store) (err error) {
		projects := make([]*stages.Project, len(specs))
		for i, spec := range specs {
			if projects[i], err = a.prepare(cmd.Context(), names[i], spec, &pipeline.Engine{Store: store, Memory: noMemoryLimit}); err != nil {
				return err
			}
		}
		return use(store, projects)
	})
}

func (a *app) loadSpec(choice *specChoice) (*cue.Spec, error) {
	defer a.whileReading(choice.Spec)()
	return choice.load(a.toolkit.Language())
}

func (a *app) prepare(ctx context.Context, name string, spec *cue.Spec, engine *pipeline.Engine) (*stages.Project, error) {
	defer a.whileReading(name)()
	engine.Jobs = a.jobs
	engine.Memory = cmp.Or(engine.Memory, stages.AvailableMemory())
	project, err := a.toolkit.Prepare(ctx, spec, engine)
	if err != nil {
		return nil, failed(err)
	}
	a.warn(project.Warnings)
	project.Notify = a.notify
	return project, nil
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
	c.Spec = manifest.Origin.Spec
	c.Settings = append(manifest.Origin.Settings, c.Settings...)
	c.Only = append(manifest.Origin.Only, c.Only...)
	c.embedded = c.Spec == paperSpec
	if !c.embedded && !filepath.IsAbs(c.Spec) {
		c.Spec = filepath.Join(a.out, c.Spec)
	}
	return nil
}
