package planner

import (
	"context"

	"github.com/istate/istate/estimators/internal/linear"
	"github.com/istate/istate/estimators/internal/policygraph"
	"github.com/istate/istate/models"
)

// Adopt shows the planner a controller from elsewhere. It goes on from the likeliest choices of that, if they beat its own.
func (p *Planner) Adopt(ctx context.Context, c models.Controller) error {
	const mostValues = 1 << 22
	if p.space.Places()*c.Next.IStates() > mostValues {
		return nil
	}
	g := policygraph.Of(p.space, c)
	if err := p.improver.Prepare(ctx, g); err != nil {
		return linear.UnlessUnconverged(err)
	}
	g.Teach(p.lower)
	if g.Value > p.best.Value {
		p.best = g
		p.report(g)
	}
	if g.Value > p.current.Value {
		const firstRounds, sweepsPerRound = 10, 200
		p.current, p.stalls = g, 0
		p.turnEnds = max(p.turnEnds, p.graphWork+firstRounds*sweepsPerRound*g.SweepWork())
		p.next = toImprove
	}
	return nil
}

// Imitation returns a controller by which one of a team does its best to follow the best graph alone.
func (p *Planner) Imitation(member policygraph.Member, blur float64) models.Controller {
	return p.best.Imitation(member, blur, p.options.Random).Controllers[0]
}
