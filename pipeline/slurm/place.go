package slurm

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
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

// parseConfiguration reads what scontrol shows.
func parseConfiguration(text string) configuration {
	c := configuration{arrayLimit: 1001} // Slurm's default
	if match := clusterName.FindStringSubmatch(text); match != nil {
		c.name = match[1]
	}
	for i, match := range arrayLimits.FindAllStringSubmatch(text, -1) {
		if n, err := strconv.Atoi(match[1]); err == nil && (i == 0 || n < c.arrayLimit) {
			c.arrayLimit = n
		}
	}
	return c
}

// configuration asks a cluster, or this login node's if the name is empty.
func (s *site) configuration(ctx context.Context, cluster string) (configuration, error) {
	if c, asked := s.known[cluster]; asked {
		return c, nil
	}
	text, err := s.ask(ctx, cluster, "", "scontrol", append(onClusters(cluster), "show", "config")...)
	if err != nil {
		return configuration{}, err
	}
	if s.known == nil {
		s.known = map[string]configuration{}
	}
	s.known[cluster] = parseConfiguration(text)
	return s.known[cluster], nil
}

// arrayLimit returns the most tasks in an array that may go to any of some clusters. The login node's own
// limit counts too, since its squeue prints nothing for a range of pending tasks that passes it.
func (s *site) arrayLimit(ctx context.Context, clusters string) (int, error) {
	asked := []string{""}
	if clusters != "all" { // Their names are not known, so the login node's must stand for them.
		asked = append(asked, strings.Split(clusters, ",")...)
	}
	limit := math.MaxInt
	for _, cluster := range asked {
		c, err := s.configuration(ctx, cluster)
		if err != nil {
			return 0, err
		}
		if c.arrayLimit == 0 {
			return 0, fmt.Errorf("the cluster %s does not allow job arrays", cmp.Or(cluster, c.name, "of this login node"))
		}
		limit = min(limit, c.arrayLimit)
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

// askAbout runs squeue or scancel on the jobs in a place, from this login node.
func (s *site) askAbout(ctx context.Context, p place, name string, arguments ...string) (string, error) {
	clusters := p.Clusters
	if clusters == "" && p.Home != "" {
		here, err := s.configuration(ctx, "")
		if err != nil {
			return "", err
		}
		if here.name != "" && here.name != p.Home {
			clusters = p.Home
		}
	}
	return s.ask(ctx, clusters, "", name, slices.Concat(onClusters(clusters), []string{"--user=" + p.User}, arguments)...)
}
