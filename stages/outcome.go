package stages

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/stages/internal/measure"
	"github.com/istate/istate/stages/internal/train"
)

// An outcome is what a run's nodes stored. The parts of nodes that failed are zero.
type outcome struct {
	*run
	log             train.Log
	score           measure.Score
	study           measure.Study
	cost            *measure.Cost
	trained, scored bool
}

func (o *outcome) estimate() float64 {
	if len(o.log.Curve) == 0 {
		return math.NaN()
	}
	return o.log.Curve[len(o.log.Curve)-1].Value
}

func (p *Project) outcome(r *run) (*outcome, error) {
	o := &outcome{run: r}
	for _, n := range r.nodes {
		if n.Record() == nil {
			continue
		}
		file := map[string]string{optimiseKind: logFile, evaluateKind: scoreFile, gradientKind: studyFile}[n.Kind]
		data, err := n.Read(p.engine.Store, file)
		switch {
		case err != nil:
		case n.Kind == optimiseKind:
			o.log, err = train.DecodeLog(data, n.Record().Notes)
			o.trained = true
		case n.Kind == evaluateKind:
			err, o.scored = json.Unmarshal(data, &o.score), true
		default:
			if err = json.Unmarshal(data, &o.study); err == nil {
				err = json.Unmarshal(n.Record().Notes, &o.cost)
			}
		}
		if err != nil {
			return o, fmt.Errorf("%s: %w", n.Name, err)
		}
	}
	return o, nil
}

func (p *Project) outcomes(runs []*run, parallel estimators.Parallel) ([]*outcome, error) {
	outcomes, failures := make([]*outcome, len(runs)), make([]error, len(runs))
	parallel.Run(len(runs), func(i int) { outcomes[i], failures[i] = p.outcome(runs[i]) })
	return outcomes, errors.Join(failures...)
}
