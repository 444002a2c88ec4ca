package slurm

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"strings"
)

// A site asks Slurm about the batches of a cache.
type site struct {
	// cache is the cache's folder.
	cache string
	// known holds each cluster's configuration, which is asked for only once.
	known map[string]configuration
	// answered lists the clusters that have answered this site.
	answered []string
}

// The cache's list of the clusters that have ever answered. Slurm has one message for a
// cluster that is away and for a name that is misspelt, and only this tells the two apart.
const (
	clustersFile   = "clusters.json"
	clustersFormat = 1
)

type clusterList struct {
	Format   int
	Answered []string
}

// ask runs one of Slurm's commands, whose arguments send it to some clusters, or to none if it is for this login node's.
func (s *site) ask(ctx context.Context, clusters, input, name string, arguments ...string) (string, error) {
	answer, err := command(ctx, input, name, arguments...)
	if clusters == "" {
		return answer, err
	}
	names := strings.Split(clusters, ",")
	if failure, failed := errors.AsType[*commandError](err); failed && cannotReach.Match(failure.stderr) {
		failure.unanswered = slices.ContainsFunc(names, s.hasAnswered)
	} else if err == nil && len(names) == 1 { // Of several, only one need have answered.
		s.noteAnswer(clusters)
	}
	return answer, err
}

func (s *site) hasAnswered(cluster string) bool {
	tookJob := func(b *batch) bool { return b.Job != "" && (b.Place.Clusters == cluster || b.Place.Home == cluster) }
	return slices.Contains(slices.Concat(s.answered, s.readClusters().Answered), cluster) || slices.ContainsFunc(batchesIn(s.cache), tookJob)
}

func (s *site) noteAnswer(cluster string) {
	if slices.Contains(s.answered, cluster) {
		return
	}
	s.answered = append(s.answered, cluster)
	if list := s.readClusters(); list.Format == clustersFormat && !slices.Contains(list.Answered, cluster) {
		list.Answered = append(list.Answered, cluster)
		_ = writeJSON(filepath.Join(s.cache, clustersFile), list) // Without it, a later command only gives up sooner.
	}
}

// readClusters takes a missing or damaged list for an empty one.
func (s *site) readClusters() clusterList {
	list, err := readJSON[clusterList](filepath.Join(s.cache, clustersFile))
	if err != nil {
		return clusterList{Format: clustersFormat}
	}
	return *list
}
