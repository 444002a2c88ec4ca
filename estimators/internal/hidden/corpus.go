package hidden

import (
	"iter"
	"math"
	"math/rand/v2"

	"github.com/istate/istate/estimators/internal/experience"
)

// A payoff is an action together with what it paid, roughly, and whether the world then ended.
type payoff struct {
	reward     float64
	terminates bool
	count      float64
}

// A codedStep is a step in the corpus's own numbers.
type codedStep struct {
	payoff, observation int32
	reward              float64
}

// A sequence is an episode in the corpus's own numbers.
type sequence struct {
	first int32
	steps []codedStep
}

// A Corpus holds episodes, with their payoffs and observations numbered in the order in which they were first met.
type Corpus struct {
	payoffs  []payoff
	byAction [][]int
	// seen lists the observations, and numberOf gives one more than each one's place there, or 0.
	seen     []int32
	numberOf []int32
	// low and high are the least and the greatest reward.
	low, high float64

	// Models are fitted to training, and compared on held.
	training, held pool
	random         *rand.Rand
}

// A pool holds sequences. Once it is full, each new one takes the place of another.
type pool struct {
	sequences []sequence
	steps     int
}

const (
	// MostSteps bounds the steps that are kept to fit models to.
	MostSteps = 4 << 20
	// One episode in heldShare is held back.
	heldShare = 8
)

// NewCorpus returns an empty corpus for an agent with so many actions and observations.
func NewCorpus(actions, observations int, random *rand.Rand) *Corpus {
	return &Corpus{byAction: make([][]int, actions), numberOf: make([]int32, observations), random: random, low: math.Inf(1), high: math.Inf(-1)}
}

// Add takes an episode.
func (c *Corpus) Add(e experience.Episode) {
	x := sequence{first: c.number(e.First), steps: make([]codedStep, len(e.Steps))}
	for i, step := range e.Steps {
		o := c.payoff(step, e.Terminates(i))
		c.payoffs[o].count++
		x.steps[i] = codedStep{payoff: int32(o), observation: c.number(step.Observation), reward: step.Reward}
	}
	if c.Steps() > 0 && c.random.IntN(heldShare) == 0 {
		c.held.add(x, MostSteps/heldShare, c.random)
	} else {
		c.training.add(x, MostSteps, c.random)
	}
}

func (p *pool) add(x sequence, mostSteps int, random *rand.Rand) {
	for p.steps > mostSteps {
		i, last := random.IntN(len(p.sequences)), len(p.sequences)-1
		p.steps -= len(p.sequences[i].steps)
		p.sequences[i] = p.sequences[last]
		p.sequences = p.sequences[:last]
	}
	p.sequences = append(p.sequences, x)
	p.steps += len(x.steps)
}

// sample yields different sequences, drawn at random, until they have so many steps or there are no more.
func (p *pool) sample(steps int, random *rand.Rand) iter.Seq[sequence] {
	return func(yield func(sequence) bool) {
		for i := 0; i < len(p.sequences) && steps > 0; i++ {
			j := i + random.IntN(len(p.sequences)-i)
			p.sequences[i], p.sequences[j] = p.sequences[j], p.sequences[i]
			steps -= len(p.sequences[i].steps)
			if !yield(p.sequences[i]) {
				return
			}
		}
	}
}

func (c *Corpus) number(observation int32) int32 {
	if observation == experience.Unseen {
		return experience.Unseen
	}
	if c.numberOf[observation] == 0 {
		c.seen = append(c.seen, observation)
		c.numberOf[observation] = int32(len(c.seen))
	}
	return c.numberOf[observation] - 1
}

// payoff finds a step's payoff, or adds it. An action's first few rewards each have their own, and
// later ones join the nearest unless they are far from all. That only blurs the evidence: a model's mean rewards are exact.
func (c *Corpus) payoff(step experience.Step, terminates bool) int {
	const few, most, far = 8, 16, 0.2
	known := c.byAction[step.Action]
	nearest, distance := -1, math.Inf(1)
	for _, o := range known {
		if c.payoffs[o].terminates != terminates {
			continue
		}
		if c.payoffs[o].reward == step.Reward {
			return o
		}
		if d := math.Abs(c.payoffs[o].reward - step.Reward); nearest < 0 || d < distance {
			nearest, distance = o, d
		}
	}
	c.low, c.high = min(c.low, step.Reward), max(c.high, step.Reward)
	isNew := nearest < 0 || len(known) < few || len(known) < most && distance > far*(c.high-c.low)
	if !isNew {
		return nearest
	}
	c.payoffs = append(c.payoffs, payoff{reward: step.Reward, terminates: terminates})
	c.byAction[step.Action] = append(known, len(c.payoffs)-1)
	return len(c.payoffs) - 1
}

// Level returns the least reward, if that is far larger than the differences between the rewards, and otherwise 0.
func (c *Corpus) Level() float64 {
	const far = 10
	if math.Abs(c.low) > far*(c.high-c.low) {
		return c.low
	}
	return 0
}

// Steps returns how many there are to fit models to.
func (c *Corpus) Steps() int { return c.training.steps }
