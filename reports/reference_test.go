package reports

import (
	"testing"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/cue/expr"
)

func TestVerdict(t *testing.T) {
	// Our variance is 2 over 2 runs, and theirs 30 over 10, so the standard error of the difference is 2.
	noisy := cue.Published{Mean: 10, Variance: new(30.0), Runs: 10, Decimals: 2}
	exact := cue.Published{Mean: 9.09, Runs: 1, Decimals: 2}
	for _, c := range []struct {
		ours   []float64
		theirs cue.Published
		want   string
	}{
		{[]float64{5.1, 7.1}, noisy, matches}, {[]float64{4.9, 6.9}, noisy, lower}, {[]float64{13.1, 15.1}, noisy, higher},
		{[]float64{100.0 / 11}, exact, matches}, {[]float64{9.08}, exact, lower},
		// One wild run makes a margin that would admit nearly anything, and so does a wide published variance.
		{[]float64{0, 0, 0, 9}, cue.Published{Mean: 0.02, Runs: 10, Decimals: 2}, inconclusive},
		{[]float64{10}, cue.Published{Mean: 10, Variance: new(90.0), Runs: 10}, inconclusive},
		{[]float64{-30, -31}, cue.Published{Mean: 10, Variance: new(90.0), Runs: 10}, lower},
		{[]float64{-9, -11}, cue.Published{Mean: -10, Runs: 1}, matches},
		{[]float64{0.001, -0.001}, cue.Published{Mean: 0, Runs: 1, Decimals: 2}, matches},
		{[]float64{20}, cue.Published{Mean: 10, Runs: 1, Incomparable: true}, incomparable},
	} {
		if got := verdict(c.ours, &c.theirs); got != c.want {
			t.Errorf("%v against %v: %s, want %s", c.ours, c.theirs.Mean, got, c.want)
		}
	}
}

func TestCurvesAreAveragedAtTheSamePlaces(t *testing.T) {
	at := func(run int, x, y float64) sample { return sample{run: run, x: expr.Of(x), y: expr.Of(y)} }
	points := resample([]sample{at(0, 0, 0), at(0, 8, 8), at(1, 0, 2), at(1, 2, 6)}, false, bandNamed("spread"))
	for i, want := range map[int]point{0: {0, 1, 0, 2, 1, 2}, curvePoints / 8: {1, 2.5, 1, 4, 2.5, 2}, curvePoints: {8, 7, 6, 8, 7, 2}} {
		if points[i] != want {
			t.Errorf("point %d is %v, want %v", i, points[i], want)
		}
	}
}
