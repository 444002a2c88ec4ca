package slurm

import (
	"cmp"
	"context"
	"errors"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"
)

// A place is where to look for a job.
type place struct {
	// Clusters is as --clusters takes it, or empty if the job was sent to Home.
	Clusters string
	// Home is the cluster of the login node that sent it. Several may share the cache.
	Home string
	// User is the number of the job's owner.
	User string
}

func ourUser() string { return strconv.Itoa(os.Getuid()) }

func onClusters(clusters string) []string {
	if clusters == "" {
		return nil
	}
	return []string{"--clusters=" + clusters}
}

// clustersAsked returns the clusters that sbatch would send a job to, given its options and the environment.
func clustersAsked(options []string) string {
	clusters := cmp.Or(os.Getenv("SLURM_CLUSTERS"), os.Getenv("SBATCH_CLUSTERS"))
	for _, option := range options {
		switch name, value, _ := strings.Cut(option, "="); {
		case name == "--clusters" || name == "--cluster":
			clusters = value
		case strings.HasPrefix(option, "-M"):
			clusters = strings.TrimSpace(option[len("-M"):])
		}
	}
	return clusters
}

// A configuration is what matters of a cluster's.
type configuration struct {
	name string
	// arrayLimit is the most tasks that it takes in one array.
	arrayLimit int
}

var (
	clusterName = regexp.MustCompile(`(?m)^ClusterName\s*=\s*(\S+)`)
	arrayLimits = regexp.MustCompile(`(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`)
)

// configurationOf asks a cluster, or this login node's if the name is empty.
func configurationOf(ctx context.Context, cluster string) (configuration, error) {
	text, err := command(ctx, "", "scontrol", append(onClusters(cluster), "show", "config")...)
	c := configuration{arrayLimit: 1001} // Slurm's default
	if match := clusterName.FindStringSubmatch(text); match != nil {
		c.name = match[1]
	}
	for i, match := range arrayLimits.FindAllStringSubmatch(text, -1) {
		if n, err := strconv.Atoi(match[1]); err == nil && (i == 0 || n < c.arrayLimit) {
			c.arrayLimit = n
		}
	}
	return c, err
}

// A site asks Slurm about batches. It asks for each cluster's configuration only once.
type site struct{ known map[string]configuration }

func (s *site) configuration(ctx context.Context, cluster string) (configuration, error) {
	if c, asked := s.known[cluster]; asked {
		return c, nil
	}
	c, err := configurationOf(ctx, cluster)
	if err != nil {
		return c, err
	}
	if s.known == nil {
		s.known = map[string]configuration{}
	}
	s.known[cluster] = c
	return c, nil
}

// arrayLimit returns the most tasks in an array that may go to any of some clusters.
func (s *site) arrayLimit(ctx context.Context, clusters string) (int, error) {
	if clusters == "all" { // Their names are not known, so the login node's must stand for them.
		clusters = ""
	}
	limit := math.MaxInt
	for cluster := range strings.SplitSeq(clusters, ",") {
		c, err := s.configuration(ctx, cluster)
		if err != nil {
			return 0, err
		}
		limit = min(limit, c.arrayLimit)
	}
	if limit == 0 {
		return 0, errors.New("this cluster does not allow job arrays")
	}
	return limit, nil
}

// destination returns where a job with some options will go.
func (s *site) destination(ctx context.Context, options []string) (place, error) {
	p := place{Clusters: clustersAsked(options), User: ourUser()}
	if p.Clusters != "" {
		return p, nil
	}
	home, err := s.configuration(ctx, "")
	p.Home = home.name
	return p, err
}

// route returns the arguments that lead squeue and scancel to a place, from this login node.
func (s *site) route(ctx context.Context, p place) ([]string, error) {
	clusters := p.Clusters
	if clusters == "" && p.Home != "" {
		here, err := s.configuration(ctx, "")
		if err != nil {
			return nil, err
		}
		if here.name != "" && here.name != p.Home {
			clusters = p.Home
		}
	}
	return append(onClusters(clusters), "--user="+p.User), nil
}
