package reports

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/internal/samebits"
)

// A band is a way to show how the values behind a mean vary.
type band struct {
	// holds completes "the band is ...". It is empty if none is drawn.
	holds string
	// ends takes at least two sorted values, and their mean.
	ends func(values []float64, mean float64) (low, high float64)
}

func bandNamed(name string) band {
	around := func(margin func([]float64) float64) func([]float64, float64) (float64, float64) {
		return func(values []float64, mean float64) (low, high float64) {
			half := margin(values)
			return mean - half, mean + half
		}
	}
	switch name {
	case "ci":
		return band{"its 95% confidence interval (Student's t)", around(expr.Margin)}
	case "stderr":
		return band{"one standard error each way", around(expr.StandardError)}
	case "none":
		return band{}
	default:
		return band{"the middle 90% of the runs", func(values []float64, _ float64) (low, high float64) {
			return stat.Quantile(0.05, stat.Empirical, values, nil), stat.Quantile(0.95, stat.Empirical, values, nil)
		}}
	}
}

// summarise gives a point the mean of some values as z, and the ends of their band as low and high.
func (b band) summarise(p point, values []float64) point {
	slices.Sort(values)
	p.z = samebits.Mean(values)
	p.low, p.high = p.z, p.z
	p.count = len(values)
	if b.ends != nil && len(values) > 1 {
		p.low, p.high = b.ends(values, p.z)
	}
	return p
}

// explainBand writes the line of a figure that says what its means and bands are.
func (c *chart) explainBand() {
	fewest, most := 0, 0
	for _, s := range c.series {
		for _, p := range s.points {
			if most == 0 || p.count < fewest {
				fewest = p.count
			}
			most = max(most, p.count)
		}
	}
	mark, shape := "Line", "Band"
	if c.kind == categories {
		mark, shape = "Mark", "Bar"
	}
	switch runs := describeCounts(fewest, most); {
	case most == 0:
	case most == 1:
		c.key = "Each point is one run."
	case c.band.holds == "":
		c.key = mark + ": the mean of " + runs + "."
	default:
		c.key = mark + ": the mean of " + runs + ". " + shape + ": " + c.band.holds + "."
	}
	if fewest == 1 && most > 1 && c.band.holds != "" {
		c.notef("A point that stands for one run has no %s.", strings.ToLower(shape))
	}
	if c.y.log {
		c.cutBandsAtZero()
	}
}

func describeCounts(fewest, most int) string {
	if fewest == most {
		return fmt.Sprintf("%d runs", most)
	}
	return fmt.Sprintf("%d to %d runs", fewest, most)
}

// cutBandsAtZero ends at the foot of a log scale the bands that go below 0, as an interval for a positive mean may.
func (c *chart) cutBandsAtZero() {
	lowest, cut := math.Inf(1), false
	for _, s := range c.series {
		for _, p := range s.points {
			lowest = min(lowest, p.y)
			if p.low > 0 {
				lowest = min(lowest, p.low)
			}
		}
	}
	for _, s := range c.series {
		for i, p := range s.points {
			if p.low <= 0 {
				s.points[i].low, cut = lowest/3, true
			}
		}
	}
	if cut {
		c.notef("Where a band goes below 0, it is cut off at the foot of the log scale.")
	}
}
