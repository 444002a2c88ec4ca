package rollout

import (
	"math"
	"strings"
	"testing"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/models"
	"github.com/istate/istate/models/lanes"
)

var shape = Shape{Lanes: 8, Stride: Block, Precision: 1e-16}

func TestAPlanTakesAllTheStepsAndFewMore(t *testing.T) {
	random := testbed.Random(1)
	objectives := []estimators.Objective{{}, estimators.Discounted(0.9), estimators.Finite(7, 1), estimators.Total()}
	for range 500 {
		s := estimators.Sampling{
			Objective: objectives[random.IntN(len(objectives))],
			Steps:     1 + random.Int64N(1<<random.IntN(25)), Chains: random.IntN(2) * random.IntN(100), Beta: 0.9,
		}
		p := testbed.Must(newPlan(s, shape, true))
		oneEpisodeEach := p.Groups * p.Lanes * p.Length
		if taken := oneEpisodeEach * p.Episodes; taken < int(s.Steps) || taken-oneEpisodeEach >= int(s.Steps) {
			t.Errorf("%+v takes %d steps, by %+v", s, taken, p)
		}
		if p.Lanes > shape.Lanes || p.Groups*p.Lanes < s.Chains || p.Window%Block != 0 {
			t.Errorf("%+v has the plan %+v", s, p)
		}
	}
}

func TestFaultySettingsAreRefused(t *testing.T) {
	for want, s := range map[string]estimators.Sampling{
		"at least one step":      {},
		"chains must be between": {Steps: 1, Chains: -1},
		"beta is 1":              {Steps: 1, Beta: 1},
		"beta is NaN":            {Steps: 1, Beta: math.NaN()},
		"a baseline would bias":  {Steps: 1, Baseline: true, Objective: estimators.Total()},
	} {
		if _, err := newPlan(s, shape, true); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v gave %v, want %s", s, err, want)
		}
	}
}

// A clerk is a method with one actor, which always takes the first action and keeps the first lane's returns.
type clerk struct{ returns []float64 }

func (*clerk) Shape() Shape               { return shape }
func (*clerk) Load([]float64)             {}
func (c *clerk) NewActor(int, Plan) Actor { return c }
func (*clerk) Gradient([]float64)         {}
func (*clerk) Begin()                     {}
func (*clerk) Collect([]float64)          {}

func (*clerk) Act(_ int, _ *lanes.Random, _, actions []int32) { clear(actions) }

func (c *clerk) Credit(from, to int, returns Ring[float64]) {
	for step := from; step < to; step++ {
		c.returns = append(c.returns, returns.At(step)[0])
	}
}

// The window is some hundreds of steps, so most returns are given before the trajectory ends.
func TestReturnsAreThoseOfTheWholeTrajectory(t *testing.T) {
	const steps, beta = 2000, 0.9
	m := testbed.Model(testbed.Random(1), testbed.Mixing, 3, false, testbed.Agent(2, 2))
	world, method, policy := &testbed.Recorder{Simulator: m.Simulator()}, &clerk{}, models.UniformPolicy(m.Agents())
	e := testbed.Must(New(world, policy, method, estimators.Sampling{Steps: steps, Beta: beta, Chains: 1}))
	estimate := testbed.Must(e.Estimate(t.Context(), policy.Parameters(), 1))

	trajectory := *world.Trajectories[len(world.Trajectories)-1]
	want, mean := make([]float64, steps+1), 0.0
	for step := steps - 1; step >= 0; step-- {
		want[step] = trajectory[step].Reward + beta*want[step+1]
		mean += trajectory[step].Reward / steps
	}
	if gap := testbed.Gap(method.returns, want[:steps]); gap > 1e-13 || e.plan.Window > steps/2 {
		t.Errorf("with a window of %d, the returns are off by %g", e.plan.Window, gap)
	}
	if math.Abs(estimate.Value-mean) > 1e-12 || estimate.Steps != steps {
		t.Errorf("the value is %v from %d steps, want %v", estimate.Value, estimate.Steps, mean)
	}
}
