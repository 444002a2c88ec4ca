package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/istate/istate/cue"
)

func (a *app) initCommand() *cobra.Command {
	var paper bool
	cmd := &cobra.Command{
		Use:   "init [DIR]",
		Short: "Write a small spec to start from, or the paper's own",
		Example: `  istate init && istate run experiment.cue
  istate init mine --paper && istate run mine`,
		Args: takes(0, 1),
		RunE: func(_ *cobra.Command, arguments []string) error {
			dir := append(arguments, ".")[0]
			if paper {
				return a.copySpec(cue.Paper(), dir, dir)
			}
			return a.copySpec(cue.Starter(), dir, filepath.Join(dir, "experiment.cue"))
		},
	}
	cmd.Flags().BoolVar(&paper, "paper", false, "write the files that istate paper runs")
	return cmd
}

func (a *app) copySpec(files fs.FS, dir, spec string) error {
	names, err := fs.Glob(files, "*")
	if err != nil {
		return err
	}
	for i, name := range names {
		names[i] = filepath.Join(dir, name)
		if _, err := os.Lstat(names[i]); err == nil {
			return fmt.Errorf("%s is already there; nothing was written", names[i])
		}
	}
	if err := os.CopyFS(dir, files); err != nil {
		return failed(err)
	}
	if a.json {
		return printJSON(a, struct {
			Spec  string   `json:"spec"`
			Files []string `json:"files"`
		}{spec, names})
	}
	for _, name := range names {
		a.printf("wrote %s\n", name)
	}
	a.printf("Next: istate run %s\n", spec)
	return nil
}

func (a *app) schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "schema",
		Short: "Print the CUE schema of specs, for reading or for an editor",
		Example: `  istate schema | less
  istate schema > /tmp/schema.cue && cue vet -d '#Spec' /tmp/schema.cue experiment.json`,
		Args: takes(0, 0),
		RunE: func(*cobra.Command, []string) error {
			if a.json {
				return printJSON(a, struct {
					Schema string `json:"schema"`
				}{cue.Schema})
			}
			a.printf("%s", cue.Schema)
			return nil
		},
	}
}
