package solve

import (
	"context"
	"errors"
	"time"

	"github.com/istate/istate/estimators/internal/tape"
)

// errCertified ends a search whose best controller is known to be as good as any, or nearly.
var errCertified = errors.New("the gap is closed")

const (
	// A search ends when the bound is within this share of its value.
	certain = 1e-4
	// From there it goes on toward this share, for at most as much work again, since that is seldom much.
	surer = 1e-5
)

// A method is a way to find controllers or a bound, which takes turns with the climbs.
type method interface {
	// advance does a little work. It reports whether there is any more to do.
	advance(ctx context.Context) (more bool, err error)
	// work returns how much it has done, in units of about a nanosecond.
	work() int
	// share returns how much work it should have, for each unit that the climbs have.
	share(ctx context.Context) float64
	// keep saves or loads its state.
	keep(t *tape.Tape)
}

// A turn is a method, and the time that it has had.
type turn struct {
	method
	time time.Duration
}

// yield lets the other methods catch up with the climbs, which are about to take so many seconds more.
// It returns errCertified if there is no need to go on.
func (s *search) yield(ctx context.Context, seconds float64) error {
	climbing := time.Since(s.began) - s.yielded + time.Duration(seconds*float64(time.Second))
	for ctx.Err() == nil && !s.concluded {
		if s.ledger.isWithin(certain) || s.planning != nil && s.planning.narrowUntil > 0 {
			return s.conclude(ctx)
		}
		next, least := -1, 1.0
		for i, t := range s.turns {
			if had := s.shareHad(ctx, t, climbing); had < least {
				next, least = i, had
			}
		}
		if next < 0 {
			break
		}
		if err := s.takeTurn(ctx, next); err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}

// shareHad returns how much a method has had of what it is due by now.
func (s *search) shareHad(ctx context.Context, t turn, climbing time.Duration) float64 {
	share := t.share(ctx)
	if s.isCounted() {
		// The clock must play no part. So an evaluation stands for a fixed amount of work, half of which is due at once.
		return float64(t.work()) / (share * workPerEvaluation(s.model.Entries()) * float64(s.budget+s.spent) / 2)
	}
	// Each is due a head start, which settles most small problems. Then the climbs have
	// half the time for a while, since they are the quickest to find something on a large one.
	const headStart, longestGrace = 100 * time.Millisecond, time.Second
	grace := longestGrace
	if deadline, timed := ctx.Deadline(); timed {
		grace = min(grace, deadline.Sub(s.began)/3)
	}
	if s.hasCompany {
		grace = 0
	}
	early := float64(headStart+min(climbing, grace)) * min(share, 1/float64(len(s.turns)))
	return float64(t.time) / (float64(early) + float64(share*float64(max(0, climbing-grace))))
}

func (s *search) takeTurn(ctx context.Context, i int) error {
	if err := s.checkpoint(); err != nil {
		return err
	}
	began := time.Now()
	more, err := s.turns[i].advance(ctx)
	s.turns[i].time += time.Since(began)
	s.yielded += time.Since(began)
	if !more {
		s.turns = append(s.turns[:i], s.turns[i+1:]...)
	}
	return err
}

func (s *search) conclude(ctx context.Context) error {
	if s.planning != nil {
		if err := s.planning.conclude(ctx); err != nil {
			return err
		}
	}
	return errCertified
}
