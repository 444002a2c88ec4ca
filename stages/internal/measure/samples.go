package measure

import (
	"bytes"
	"cmp"
	"context"
	"encoding/gob"
	"time"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/run"
)

// samples sums up estimates of a gradient. Welford's update keeps its memory independent of their number. It is also a study's checkpoint.
type samples struct {
	Count int
	Mean  []float64
	// Squares sums the squared distances from the mean, and Angles the angles to the exact gradient.
	Squares, Angles float64
	Took            time.Duration
	// History is that of an estimators.Warm.
	History []float64
}

func (s *samples) add(gradient, exact []float64) {
	s.Count++
	for i, slope := range gradient {
		deviation := slope - s.Mean[i]
		s.Mean[i] += deviation / float64(s.Count)
		s.Squares += float64(deviation * (slope - s.Mean[i]))
	}
	s.Angles += angle(gradient, exact)
}

// sample makes so many estimates at a policy, or those of them that the host's checkpoint lacks.
func sample(ctx context.Context, w run.Work, estimator estimators.Estimator, policy *models.Policy, exact []float64, count int, host run.Host) (*samples, error) {
	s := &samples{}
	warm, isWarm := estimator.(estimators.Warm)
	if gob.NewDecoder(bytes.NewReader(host.Resume())).Decode(s) != nil {
		s = &samples{Mean: make([]float64, len(policy.Parameters()))}
	} else if isWarm {
		warm.SetHistory(s.History)
	}
	encode := func() ([]byte, error) {
		if isWarm {
			s.History = warm.History()
		}
		var data bytes.Buffer
		err := gob.NewEncoder(&data).Encode(s)
		return data.Bytes(), err
	}
	streams := w.Random(run.Measuring)
	for range s.Count {
		streams.Uint64()
	}
	for s.Count < count {
		began := time.Now()
		e, err := estimator.Estimate(ctx, policy.Parameters(), streams.Uint64())
		if err = cmp.Or(err, estimators.CheckFinite("gradient", e.Gradient)); err != nil {
			return nil, err
		}
		s.add(e.Gradient, exact)
		s.Took += time.Since(began)
		host.Progress(float64(s.Count) / float64(count))
		if s.Count == count {
			break
		}
		if err := host.Checkpoint(encode); err != nil {
			return nil, err
		}
	}
	return s, nil
}
