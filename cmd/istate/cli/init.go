package cli

import (
	"fmt"
	"go/token"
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
	var name string
	cmd := &cobra.Command{
		Use:   "schema",
		Short: "Print the CUE schema of specs, to read or for an editor",
		Example: `  istate schema | less
  istate schema --package paper > mine/schema.cue`,
		Args: takes(0, 0),
		RunE: func(*cobra.Command, []string) error {
			schema := a.toolkit.Language().Schema()
			if name != "" {
				if !token.IsIdentifier(name) {
					return fmt.Errorf("%q cannot name a package", name)
				}
				schema = "package " + name + "\n\n" + schema + "\n#Spec\n"
			}
			if a.json {
				return printJSON(a, struct {
					Schema string `json:"schema"`
				}{schema})
			}
			a.printf("%s", schema)
			return nil
		},
	}
	cmd.Flags().StringVar(&name, "package", "", "print it as a file of this CUE `package`, so that editors and cue vet apply it to the others")
	return cmd
}
