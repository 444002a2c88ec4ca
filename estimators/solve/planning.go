package solve

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"time"

	"github.com/istate/istate/estimators/bound"
	"github.com/istate/istate/estimators/internal/planner"
	"github.com/istate/istate/models"
)

// planning is the method that plans over beliefs. It gives the bound, and controllers for one agent or starts for a team.
type planning struct {
	*search
	planner       *planner.Planner
	plannerSource *rand.PCG
	// exact is set if the planner's values are the problem's own, but for the origin.
	exact bool
	// own is the best of the planner's controllers, and adopted the last of the others' that it was shown.
	own     Result
	adopted *models.Policy
	// time is how long the planner has taken to do so much work as paced.
	time  time.Duration
	paced int
	// narrowUntil is the work at which concluding stops narrowing the gap, and is 0 before that begins. Shrinking follows.
	narrowUntil int
	shrinking   bool
}

// countedShare is the planner's work for each unit of the climbs', under a count of evaluations.
const countedShare = 4

// workPerEvaluation is about what a gradient costs on a model of so many transitions, in a planner's units.
func workPerEvaluation(transitions int) float64 {
	const perTransition, least, most = 500, 100_000, 50_000_000
	return min(max(perTransition*float64(transitions), least), most)
}

// climbBeforePlanning climbs once, with one I-state, if that is much quicker than starting the planner. So it is where
// there are thousands of observations. The agent then often sees the state, or nearly, and that climb closes the gap.
func (s *search) climbBeforePlanning(ctx context.Context) error {
	const secondsPerStep, worthDelaying = 1e-4, 0.3 // The planner has a step for each action and, at most, observation.
	starting := secondsPerStep * float64(s.model.Actions()) * float64(min(len(s.model.Joint().Observations), s.model.States()))
	if s.isTeam() || starting < max(worthDelaying, s.secondsFor(1)) {
		return nil
	}
	if err := s.boundBySeeing(ctx); err != nil {
		return err
	}
	s.current = s.climbing[0]
	if _, err := s.climb(ctx, models.UniformPolicy(s.model.Agents())); err != nil {
		return err
	}
	return s.yield(ctx, 0)
}

// boundBySeeing gives the ledger the bound of an agent that sees the state.
func (s *search) boundBySeeing(ctx context.Context) error {
	informed, err := bound.Upper(ctx, s.climbing[0].model, s.objective)
	if err == nil {
		s.ledger.tighten(informed + s.origin)
	}
	return err
}

// startPlanning adds the planner to a search's methods. If the model is too large for it, the bound is that of seeing the state.
func (s *search) startPlanning(ctx context.Context, bytes float64, source *rand.PCG) error {
	if s.unplanned {
		return s.boundBySeeing(ctx)
	}
	// Its rewards are no lower than the problem's, but at dead ends, where no policy that has a total goes.
	tamed := s.climbing[0].model
	options := planner.Options{Objective: s.objective, IStates: s.istates, Bytes: bytes, Random: rand.New(source), Curve: true}
	if s.isTeam() {
		options.IStates, options.Curve = min(s.istates, usualDenseIStates), false
	}
	p, err := planner.New(ctx, tamed, options)
	if planner.IsBeyond(err) {
		s.unplanned = true
		return s.boundBySeeing(ctx)
	}
	if err != nil {
		return err
	}
	isOwnObjective := p.Objective() == s.objective
	s.planning = &planning{
		search: s, planner: p, plannerSource: source,
		exact: isOwnObjective && s.model.RewardRange().Worst == 0, own: Result{Value: math.Inf(-1)},
	}
	s.turns = append(s.turns, turn{method: s.planning})
	if isOwnObjective {
		return nil
	}
	return s.boundBySeeing(ctx)
}

func (p *planning) work() int { return p.planner.Work() }

// share favours the planner while its controllers are the best or may yet be, and where other searches are there to climb.
func (p *planning) share(ctx context.Context) float64 {
	const forBound, behind, ahead, alone = 0.3, 1, 12, 1000
	switch {
	case p.isTeam():
		return forBound
	case p.isCounted():
		return countedShare
	case p.hasCompany:
		return alone
	case p.workLeft(ctx) < p.planner.WorkToFirstGraph():
		return forBound
	case p.isBehind() && p.planner.WorkToFirstGraph() == 0:
		return behind
	default:
		return ahead
	}
}

// workLeft returns about how much more the planner could do in the time that is left.
func (p *planning) workLeft(ctx context.Context) int {
	const endless, usualShare = math.MaxInt / 2, 0.9
	deadline, timed := ctx.Deadline()
	if !timed || p.isCounted() || p.time == 0 {
		return endless
	}
	pace := float64(p.paced) / float64(p.time)
	return int(min(usualShare*pace*float64(time.Until(deadline)), endless))
}

func (p *planning) isBehind() bool {
	best := p.ledger.best()
	return p.own.Policy == nil || best.Value > p.own.Value+float64(certain*p.height(best.Value))
}

func (p *planning) advance(ctx context.Context) (more bool, err error) {
	began, before := time.Now(), p.work()
	if err := p.planner.Hurry(ctx, p.workLeft(ctx)); err != nil {
		return false, err
	}
	found, err := p.planner.Advance(ctx)
	p.time += time.Since(began)
	p.paced += p.work() - before
	p.ledger.tighten(p.planner.Bound() + p.origin)
	for _, f := range found {
		if err := p.take(ctx, f); err != nil {
			return false, err
		}
	}
	if err != nil || p.planner.Done() {
		return false, err
	}
	best := p.ledger.best()
	if !p.isTeam() && best.Policy != p.adopted && p.own.Policy != nil && p.isBehind() {
		p.adopted = best.Policy
		err = p.planner.Adopt(ctx, best.Policy.Controllers[0])
	}
	return true, err
}

func (p *planning) take(ctx context.Context, f planner.Found) (err error) {
	if p.isTeam() { // Its members could not follow that.
		return nil
	}
	r := Result{Policy: f.Policy, Value: f.Value + p.origin, Evaluations: p.spent}
	if p.exact {
		p.ledger.add(r)
	} else if r, err = p.offer(ctx, f.Policy); err != nil {
		return err
	}
	if r.Policy == nil && p.objective.Total {
		// Under the planner's discount it costs little to be lost for ever, once in a while. A slight chance of any action ends that.
		if r, err = p.offer(ctx, trembling(f.Policy)); err != nil {
			return err
		}
	}
	if r.Policy != nil && r.Value > p.own.Value {
		p.own = r
	}
	return nil
}

// conclude narrows a gap that is already small enough, and then looks for smaller controllers.
func (p *planning) conclude(ctx context.Context) error {
	const least = 50_000_000
	p.narrowUntil = cmp.Or(p.narrowUntil, max(2*p.work(), least))
	for {
		if !p.shrinking && (p.planner.Done() || p.work() >= p.narrowUntil || p.ledger.isWithin(surer)) {
			if p.isTeam() {
				return nil
			}
			p.shrinking = true
			p.planner.Conclude()
		}
		if p.planner.Done() {
			return nil
		}
		if err := p.checkpoint(); err != nil {
			return err
		}
		if _, err := p.advance(ctx); err != nil {
			return err
		}
	}
}

// trembling returns a deterministic controller's twin, which now and then acts at random.
func trembling(policy *models.Policy) *models.Policy {
	const seldom = -9
	twin := policy.With(policy.Parameters())
	for _, rows := range twin.Controllers[0].Theta {
		for _, logits := range rows {
			for action, logit := range logits {
				logits[action] = max(logit, seldom)
			}
		}
	}
	return twin
}
