package solve

import (
	"cmp"
	"math"
	"math/rand/v2"

	"github.com/istate/istate/estimators/solve/internal/incumbent"
	"github.com/istate/istate/estimators/solve/internal/method"
	"github.com/istate/istate/estimators/solve/internal/problem"
)

// newLoop makes one of a search's loops, with a worker for each method that suits it.
func newLoop(p *problem.Problem, observed *incumbent.Incumbent, options Options, entries []entry, number int) *loop {
	l := &loop{problem: p, known: observed, observed: observed, isCounted: options.Evaluations > 0, checkpoints: options.checkpoints}
	if l.isCounted {
		l.known = incumbent.New(p, options.IStates, nil)
	}
	brief, settings := briefFor(p, options, number), cmp.Or(options.settings, &defaults)
	brief.Known, l.mostWork = l.known, cmp.Or(settings.work, math.MaxInt)
	for i, e := range entries {
		if e.isSingle && number > 0 || e.name == settings.without || l.isCounted && brief.Evaluations == 0 {
			continue
		}
		w := &worker{source: rand.NewPCG(options.Seed, uint64(number)<<32+uint64(i)), share: e.share(brief), quota: math.MaxInt}
		switch {
		case l.isCounted && e.name != climbing: // That counts its own gradients.
			gradients := float64(brief.Evaluations) * workPerEvaluation(p.Size.Transitions)
			w.quota = max(e.leastWork, int(w.share*gradients))
		case options.Searches > 1 && e.isSingle: // The others have cores of their own.
			const nearlyAll = 100
			w.share *= nearlyAll
		}
		brief.Random = rand.New(w.source)
		if w.Method = e.make(brief, settings); w.Method != nil {
			l.workers = append(l.workers, w)
		}
	}
	return l
}

// briefFor returns what the methods of one loop have in common.
func briefFor(p *problem.Problem, options Options, number int) method.Brief {
	brief := method.Brief{Problem: p, IStates: options.IStates, Bytes: cmp.Or(options.PlanningBytes, usualBytes)}
	largestDense := options.IStates
	if options.Evaluations > 0 {
		brief.Evaluations = (options.Evaluations + options.Searches - 1 - number) / options.Searches
	}
	if options.Evaluations > 0 && !options.Focused {
		// A lower limit then only chooses among what is found, so it cannot do better.
		brief.IStates, brief.AnySize = max(options.IStates, usualIStates), true
		largestDense = countedDenseIStates(p.Size)
	}
	affordable := cmp.Or(options.DenseIStates, DenseLimit(p.Size.With(largestDense, 1), p.Objective))
	brief.DenseIStates = min(largestDense, affordable)
	return brief
}
