package publish

import (
	"context"
	"slices"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/stages/internal/folder"
	"github.com/istate/istate/stages/internal/nodes"
	"github.com/istate/istate/stages/internal/plan"
	"github.com/istate/istate/stages/internal/survey"
)

// Bundle writes the cached runs of some projects to a file, or every run if none is given. It returns how many records that is.
func Bundle(ctx context.Context, store *artifacts.Store, path string, projects []*plan.Project, notify func(message string)) (int, error) {
	file := folder.Single{Path: path, Kind: folder.Kind{Name: "a bundle", Extension: ".zip", Recognise: artifacts.IsBundle, Sealed: true}, Notify: notify}
	for _, p := range projects {
		file.Inputs = append(file.Inputs, p.Inputs.Paths()...)
	}
	if err := file.Check(); err != nil {
		return 0, err
	}
	records, err := runsOf(ctx, store, projects)
	if err != nil {
		return 0, err
	}
	if len(records) == 0 {
		notify(path + ": warning: the bundle is empty, since the cache holds no such runs")
	}
	bundle, err := store.Export(records)
	if err != nil {
		return 0, err
	}
	return len(records), file.Write(bundle)
}

func runsOf(ctx context.Context, store *artifacts.Store, projects []*plan.Project) ([]*artifacts.Record, error) {
	wanted := map[artifacts.Key]bool{}
	for _, p := range projects {
		keys, err := survey.Keys(ctx, p)
		if err != nil {
			return nil, err
		}
		for _, key := range keys {
			wanted[key] = true
		}
	}
	records, err := store.Records()
	return slices.DeleteFunc(records, func(r *artifacts.Record) bool { return !nodes.IsTraining(r) || len(projects) > 0 && !wanted[r.Key] }), err
}
