package lanes

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomRow(random *rand.Rand, width, states, outputs int) []Outcome {
	row, sum := make([]Outcome, width), 0.0
	for i := range row {
		row[i] = Outcome{State: int32(random.IntN(states)), Output: int32(random.IntN(outputs))}
		if i == 0 || random.IntN(4) > 0 {
			row[i].Probability = random.ExpFloat64()
		}
		sum += row[i].Probability
	}
	for i := range row {
		row[i].Probability /= sum
	}
	return row
}

func TestDrawsFollowTheirProbabilities(t *testing.T) {
	for name, c := range map[string]struct{ rows, wide, states, outputs int }{
		"padded":        {5, 27, 4, 9},
		"one outcome":   {1, 1, 1, 1},
		"ragged":        {1 << 16, 100, 4, 9},
		"wide payloads": {5, 7, 1 << 20, 1 << 20},
	} {
		t.Run(name, func(t *testing.T) {
			m := NewMachine(c.rows, func(row int) int { return max(1, c.wide-row*c.wide) }, c.states, c.outputs)
			if (m.first != nil) != (name == "ragged") || (m.states != nil) != (name == "wide payloads") {
				t.Fatal("the case does not reach the layout that it is named for")
			}
			row := randomRow(rand.New(rand.NewPCG(1, 2)), c.wide, c.states, c.outputs)
			m.Set(0, row)
			const n, steps = 37, 20000
			random, counts := NewRandom(n), make([]float64, len(row))
			states, inputs, outputs, slots := make([]int32, n), make([]int32, n), make([]int32, n), make([]int32, n)
			for range steps {
				clear(states)
				m.Step(random, states, inputs, outputs, slots)
				for lane, slot := range slots {
					counts[slot]++
					if o := row[slot]; states[lane] != o.State || outputs[lane] != o.Output {
						t.Fatalf("slot %d gave state %d and output %d, want %+v", slot, states[lane], outputs[lane], o)
					}
				}
			}
			for i, o := range row {
				if want := o.Probability * n * steps; math.Abs(counts[i]-want) > 5*math.Sqrt(want) {
					t.Errorf("outcome %d was drawn %v times, want about %.0f", i, counts[i], want)
				}
			}
		})
	}
}

func TestEveryPathGivesTheSameBits(t *testing.T) {
	trace := func(path Path) (drawn []int32, uniform []float32) {
		t.Setenv(PathVariable, path.String())
		const n, stateCount, inputCount = 53, 11, 3
		source := rand.New(rand.NewPCG(3, 4))
		m := NewMachine(stateCount+inputCount, func(int) int { return 12 }, stateCount, inputCount)
		for row := range stateCount + inputCount {
			m.Set(row, randomRow(source, 12, stateCount, inputCount))
		}
		random, numbers := NewRandom(n), make([]float32, n)
		states, signals, slots := make([]int32, n), make([]int32, n), make([]int32, n)
		for range 500 {
			signals[7] = -1 << 20 // Out of range, which must not read out of bounds.
			m.Step(random, states, signals, signals, slots)
			random.Uniform(numbers)
			drawn, uniform = append(drawn, slices.Concat(states, signals, slots)...), append(uniform, numbers...)
		}
		return drawn, uniform
	}
	wantDrawn, wantUniform := trace(Portable)
	for _, path := range Paths()[1:] {
		if drawn, uniform := trace(path); !slices.Equal(drawn, wantDrawn) || !slices.Equal(uniform, wantUniform) {
			t.Errorf("%v differs from the portable path", path)
		}
	}
}

func TestGeneratorIsXoshiro128PlusPlus(t *testing.T) {
	r := NewRandom(1)
	r.state = [4][blockLanes]uint32{{1}, {2}, {3}, {4}}
	for _, want := range []uint32{641, 1573767, 3222811527, 3517856514} {
		if got := r.next(0); got != want {
			t.Fatalf("got %d, want %d", got, want)
		}
	}
}

func TestUnknownPathIsAnError(t *testing.T) {
	t.Setenv(PathVariable, "sse9")
	if path, err := SelectedPath(); err == nil || path != Portable {
		t.Errorf("got %v, %v", path, err)
	}
}

func BenchmarkMachineStep(b *testing.B) {
	for _, path := range Paths() {
		b.Run(path.String(), func(b *testing.B) {
			b.Setenv(PathVariable, path.String())
			const n, rows = 64, 560
			source := rand.New(rand.NewPCG(3, 4))
			m := NewMachine(rows, func(int) int { return 12 }, rows, 4)
			for row := range rows {
				m.Set(row, randomRow(source, 12, rows, 4))
			}
			random, states, signals, slots := NewRandom(n), make([]int32, n), make([]int32, n), make([]int32, n)
			for b.Loop() {
				m.Step(random, states, signals, signals, slots)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/draw")
		})
	}
}
