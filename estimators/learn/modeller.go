package learn

import (
	"context"
	"math/bits"
	"math/rand/v2"

	"github.com/istate/istate/estimators/internal/experience"
	"github.com/istate/istate/estimators/internal/hidden"
	"github.com/istate/istate/estimators/internal/recent"
	"github.com/istate/istate/models"
)

// A briefing is what the modeller is told at the start of a round.
type briefing struct {
	round    int
	episodes []experience.Episode
	// longest is the length of the longest episode that has ended, or 0.
	longest int
	leader  candidate
}

func (b briefing) isLast() bool { return b.round == rounds-1 }

// proposals is what the modeller wants played in the next round.
type proposals struct {
	// Of the controllers, the one from the richest model is last.
	controllers []candidate
	// tour, if not nil, goes where little is known.
	tour *models.Policy
}

// A modeller fits models to episodes, and plans on them.
type modeller struct {
	Options
	agent    models.Agent
	source   *rand.PCG
	random   *rand.Rand
	windows  *recent.Counts
	corpus   *hidden.Corpus
	selector *hidden.Selector
}

func newModeller(agent models.Agent, options Options) *modeller {
	source := rand.NewPCG(options.Seed, 2)
	random := rand.New(source)
	corpus := hidden.NewCorpus(len(agent.Actions), len(agent.Observations), random)
	return &modeller{
		Options: options, agent: agent, source: source, random: random,
		windows: recent.NewCounts(agent, options.IStates), corpus: corpus, selector: hidden.NewSelector(corpus, options.Effort, random),
	}
}

func (m *modeller) propose(ctx context.Context, news briefing) (p proposals, err error) {
	for _, e := range news.episodes {
		m.windows.Add(e)
		m.corpus.Add(e)
	}
	if m.corpus.Steps() == 0 {
		return p, nil
	}
	shortest := m.windows
	lengths := []*recent.Counts{shortest}
	for shortest.Length() > 1 {
		shortest = shortest.Shorter()
		lengths = append(lengths, shortest)
	}
	if !news.isLast() {
		if p.tour, err = shortest.Tour(ctx, m.random); err != nil {
			return p, err
		}
	}
	goal := goalFor(m.Objective, news)
	if news.longest == 0 { // Where nothing ends, a level that all rewards share only hides their differences.
		goal.cost = m.corpus.Level()
	}
	// Windows that are not in the lead are heard ever less often.
	if news.leader.fromWindows || bits.OnesCount(uint(news.round)) == 1 {
		policy, err := planOnWindows(ctx, lengths, goal).Policy()
		if err != nil {
			return p, err
		}
		p.controllers = append(p.controllers, candidate{policy: policy, fromWindows: true})
	}
	policies, err := m.planOnHiddenStates(ctx, goal, news)
	for i, policy := range policies {
		isFavourite := news.isLast() && i == len(policies)-1 && !news.leader.fromWindows
		p.controllers = append(p.controllers, candidate{policy: policy, isFavourite: isFavourite})
	}
	return p, err
}

// planOnWindows returns the plan for the shortest window that seems about as good as any. The lengths run from the longest.
func planOnWindows(ctx context.Context, lengths []*recent.Counts, g goal) (best recent.Plan) {
	const nearly = 0.02
	for len(lengths) > 1 && !lengths[0].IsAmple() {
		lengths = lengths[1:]
	}
	plans := make([]recent.Plan, len(lengths))
	for i, counts := range lengths {
		plans[i] = counts.Best(ctx, g.discount, g.cost)
	}
	highest, lowest := plans[0].Value, plans[0].Value
	for _, plan := range plans {
		highest, lowest = max(highest, plan.Value), min(lowest, plan.Value)
	}
	best = plans[0]
	for _, plan := range plans {
		if highest-plan.Value <= nearly*(highest-lowest) {
			best = plan
		}
	}
	return best
}

// planOnHiddenStates returns no controller if there is no such model, or it is beyond the planner.
func (m *modeller) planOnHiddenStates(ctx context.Context, g goal, news briefing) ([]*models.Policy, error) {
	const mostObservations = 1024
	if len(m.agent.Observations) > mostObservations {
		return nil, nil
	}
	advance := m.selector.Advance
	if news.isLast() {
		advance = m.selector.Finish
	}
	fitted := advance(ctx)
	if fitted == nil || ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	model, err := fitted.POMDP(m.agent, g.cost)
	if err != nil {
		return nil, err
	}
	return m.planOnModel(ctx, model, g.objective(), news)
}
