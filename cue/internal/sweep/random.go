package sweep

import (
	"hash/fnv"
	"math/rand/v2"

	"cuelang.org/go/cue"

	"github.com/istate/istate/cue/internal/tree"
)

// readRandom returns an axis with a point for each sample. Each parameter has its own
// stream, so more samples or more parameters leave the earlier draws as they were.
func (r *reader) readRandom(sweep cue.Value, room int) (axis, error) {
	written := tree.At(sweep, "random")
	if !written.Exists() {
		return nil, nil
	}
	var random struct {
		Samples int
		Seed    uint64
	}
	if err := written.Decode(&random); err != nil {
		return nil, r.at(err, "random")
	}
	if random.Samples > room {
		return nil, r.at(errTooMany, "random", "samples")
	}
	samples := make(axis, random.Samples)
	for _, v := range valuesIn(sweep, "random", "over") {
		name := fnv.New64a()
		name.Write([]byte(v.parameter))
		if err := r.draw(samples, v, rand.New(rand.NewPCG(random.Seed, name.Sum64()))); err != nil {
			return nil, err
		}
	}
	return samples, nil
}

// draw adds one of some values to each sample. A span with no count or step gives any value on it.
func (r *reader) draw(samples axis, v values, random *rand.Rand) error {
	if !v.isList() && !v.isGlob() {
		s, err := r.readSpan(v)
		if err != nil {
			return r.at(err, v.at...)
		}
		if s.Count <= 0 && s.Step <= 0 {
			return r.drawAnywhere(samples, s, v.at, random)
		}
	}
	choices, err := r.readValues(v, MostRuns)
	if err != nil {
		return err
	}
	for i := range samples {
		samples[i] = append(samples[i], choices[random.IntN(len(choices))]...)
	}
	return nil
}

func (r *reader) drawAnywhere(samples axis, s span, at []string, random *rand.Rand) error {
	from, to := s.ends()
	if s.parameter.Whole && !s.isLog() {
		const nearlyHalf = 0.4999 // So that rounding gives the ends their full share, and nothing beyond them.
		from, to = min(from, to)-nearlyHalf, max(from, to)+nearlyHalf
	}
	for i := range samples {
		value, err := r.spec.Checker.Computed(s.parameter, s.valueAt(from+float64(random.Float64()*(to-from))))
		if err != nil {
			return r.at(err, at...)
		}
		samples[i] = append(samples[i], value)
	}
	return nil
}
