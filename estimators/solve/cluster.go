package solve

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/istate/istate/estimators/internal/kernel"
	"github.com/istate/istate/internal/samebits"
)

// squaredLength is that of any sample's features: 1 for the belief, and the rest for the action.
const squaredLength = 1 + actionMark*actionMark

// A clustering is weighted k-means in progress.
type clustering struct {
	samples []sample
	kernels kernel.Set
	// cluster is each sample's nearest centre so far, and distance its squared distance from there.
	cluster  []int
	distance []float64
}

// cluster divides samples into count clusters, and returns each one's.
func cluster(ctx context.Context, samples []sample, count int, random *rand.Rand) []int {
	const passes = 6
	c := &clustering{
		samples: samples, kernels: kernel.Selected(),
		cluster: make([]int, len(samples)), distance: slices.Repeat([]float64{math.Inf(1)}, len(samples)),
	}
	for k := 0; k < count && ctx.Err() == nil; k++ {
		c.claim(k, c.drawDistant(random).features)
	}
	for pass := 0; pass < passes && ctx.Err() == nil; pass++ {
		centres := c.centres(count)
		for i := range c.distance {
			c.distance[i] = math.Inf(1)
		}
		for k, centre := range centres {
			if centre != nil {
				c.claim(k, centre)
			}
		}
	}
	return c.cluster
}

// claim gives a cluster the samples that are nearer to its centre than to any before.
func (c *clustering) claim(k int, centre []float64) {
	own := c.kernels.Dot(centre, centre)
	for i, s := range c.samples {
		if distance := squaredLength + own - 2*c.kernels.Dot(centre, s.features); distance < c.distance[i] {
			c.cluster[i] = k
			c.distance[i] = distance
		}
	}
}

// drawDistant draws a first centre as k-means++ does, in proportion to weight and squared distance.
// The largest of each one's share over an exponential variate is such a draw.
func (c *clustering) drawDistant(random *rand.Rand) sample {
	drawn, highest := 0, 0.0
	for i, s := range c.samples {
		if key := s.weight * min(c.distance[i], 2*squaredLength) / samebits.Exponential(random); key > highest {
			drawn, highest = i, key
		}
	}
	return c.samples[drawn]
}

// centres returns each cluster's weighted mean, or nil for one that is empty.
func (c *clustering) centres(count int) [][]float64 {
	centres, weights := make([][]float64, count), make([]float64, count)
	for i, k := range c.cluster {
		weights[k] += c.samples[i].weight
	}
	for i, k := range c.cluster {
		s := c.samples[i]
		if centres[k] == nil {
			centres[k] = make([]float64, len(s.features))
		}
		c.kernels.AddScaled(centres[k], centres[k], s.weight/weights[k], s.features)
	}
	return centres
}
