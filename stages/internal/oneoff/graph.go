package oneoff

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/legal"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/pomdpfile"
	"github.com/istate/istate/stages/internal/exhibit"
)

// This file reads pomdp-solve's policy graphs. Under a horizon that program makes one for
// each number of steps that are left, whose links name nodes of the one for a step fewer.
// NAME.pg is the last of them, and with -save_all they are NAME.pg1, NAME.pg2 and so on.

// graphPath matches the path of a policy graph. It captures the path up to ".pg",
// the number of a step if it has one, and any ".gz".
var graphPath = regexp.MustCompile(`(?is)^(.*\.pg)([1-9]\d{0,6})?(\.gz)?$`)

// A graphName is the parts of the path of a policy graph.
type graphName struct {
	base, compression string
	// steps is the number that the name ends in, or 0.
	steps int
}

func parseGraphName(path string) (name graphName, isGraph bool) {
	parts := graphPath.FindStringSubmatch(path)
	if parts == nil {
		return name, false
	}
	steps, _ := strconv.Atoi(parts[2]) // With no number it is 0.
	return graphName{base: parts[1], steps: steps, compression: parts[3]}, true
}

// forSteps returns the path of the graph of the same series for so many steps.
func (n graphName) forSteps(steps int) string { return n.base + strconv.Itoa(steps) + n.compression }

// loadGraph returns a graph as a controller, and the node that it starts in:
// the one given or, if that is negative, its best.
func (w Work) loadGraph(ctx context.Context, file pomdpfile.GraphFile, name graphName, startNode int) (*models.Policy, int, error) {
	graph, err := w.readGraph(file, name)
	if err != nil {
		return nil, 0, err
	}
	if startNode < 0 {
		if startNode, err = w.bestNode(ctx, file.Name, graph); err != nil {
			return nil, 0, err
		}
		const text = "%s starts in node %d, the best of its %d for this model's start; --start-node chooses another"
		w.notify(fmt.Sprintf(text, file.Name, startNode, graph.Starts()))
	}
	policy, err := graph.Policy(startNode)
	if err != nil {
		return nil, 0, err
	}
	_, usage, err := w.differentiate(ctx, file.Name, policy)
	if err != nil {
		return nil, 0, err
	}
	return policy, startNode, graph.CheckUsage(usage)
}

// readGraph reads the whole series if the file is the last of one, and otherwise the file alone.
func (w Work) readGraph(file pomdpfile.GraphFile, name graphName) (*pomdpfile.Graph, error) {
	horizon := w.Objective.Horizon
	switch {
	case name.steps > 0 && (horizon == 0 || horizon > name.steps):
		return nil, &models.FileError{File: file.Name, Cause: fmt.Sprintf(
			"this is pomdp-solve's policy for %d steps, and says nothing of later ones; give --horizon %[1]d", name.steps)}
	case name.steps > 0:
		return w.readSeries(file, name, name.steps)
	case horizon > 0 && endsSeries(file, name, horizon):
		return w.readSeries(file, name, horizon)
	case horizon > 0 || exists(name.forSteps(1)):
		const text = "%s: warning: its links are taken to name its own nodes. " +
			"If pomdp-solve made it for a horizon of N steps, they name those of the file for N-1 steps, " +
			"so this is not that policy; run pomdp-solve with -save_all true, and give %sN with --horizon N"
		w.warn(fmt.Sprintf(text, file.Name, name.base))
	}
	return pomdpfile.ParseGraph(file.Name, file.Text, w.Model.Joint())
}

// endsSeries reports whether a file with no number in its name is the graph for so many steps of a
// series that lies beside it.
func endsSeries(file pomdpfile.GraphFile, name graphName, steps int) bool {
	numbered, err := models.ReadText(name.forSteps(steps))
	if err != nil {
		return steps == 1 || exists(name.forSteps(steps-1))
	}
	return slices.Equal(strings.Fields(string(numbered)), strings.Fields(string(file.Text)))
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// readSeries reads the files for fewer steps than a given one's, and joins them all.
func (w Work) readSeries(first pomdpfile.GraphFile, name graphName, steps int) (*pomdpfile.Graph, error) {
	files := []pomdpfile.GraphFile{first}
	for left := steps - 1; left > 0; left-- {
		path := name.forSteps(left)
		if !exists(path) {
			return nil, &models.FileError{File: files[len(files)-1].Name, Cause: fmt.Sprintf(
				"its links name the nodes of %s, which is missing; pomdp-solve writes a file for each step with -save_all true", path)}
		}
		text, err := models.ReadText(path)
		if err != nil {
			return nil, err
		}
		files = append(files, pomdpfile.GraphFile{Name: path, Text: text})
	}
	return pomdpfile.ParseSeries(files, w.Model.Joint())
}

// bestNode starts with an even choice among the nodes that a graph may start in.
// The gradient of that choice then ranks them by value.
func (w Work) bestNode(ctx context.Context, path string, graph *pomdpfile.Graph) (int, error) {
	every := make([]int, graph.Starts())
	for node := range every {
		every[node] = node
	}
	policy, err := graph.Policy(every...)
	if err != nil {
		return 0, err
	}
	gradient, _, err := w.differentiate(ctx, path, policy)
	if err != nil {
		return 0, err
	}
	byObservation := gradient.Controllers[0].Phi
	onStart := byObservation[len(byObservation)-1]
	slopes := onStart[0]
	slices.SortStableFunc(every, func(a, b int) int { return cmp.Compare(slopes[b], slopes[a]) })
	// A node may seem the best only because it does what it may not.
	for _, node := range every {
		if isSound, err := w.isSoundStart(ctx, graph, node); isSound || err != nil {
			return node, err
		}
	}
	return every[0], nil
}

// isSoundStart reports whether a graph that starts in a node is legal, and keeps to the limits.
func (w Work) isSoundStart(ctx context.Context, graph *pomdpfile.Graph, node int) (bool, error) {
	policy, err := graph.Policy(node)
	if err = cmp.Or(err, context.Cause(ctx)); err != nil {
		return false, err
	}
	if legal.FirstBreach(w.Model, policy, w.Objective.Horizon) != nil {
		return false, nil
	}
	if len(w.limits()) == 0 {
		return true, nil
	}
	amounts, err := exhibit.Amounts(ctx, w.Model, policy, w.Objective)
	if errors.As(err, new(*estimators.EndlessError)) {
		return false, nil
	}
	return err == nil && len(amounts.Exceeded(w.Model)) == 0, err
}

// differentiate returns a graph's gradient and usage, each in the shape of its policy.
func (w Work) differentiate(ctx context.Context, path string, policy *models.Policy) (gradient, usage *models.Policy, err error) {
	if err := w.check(path, policy); err != nil {
		return nil, nil, err
	}
	estimate, usage, err := exhibit.Use(ctx, w.Model, policy, w.Objective)
	return policy.With(estimate.Gradient), usage, err
}
