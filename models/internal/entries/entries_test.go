package entries

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/istate/istate/models"
	"github.com/istate/istate/models/internal/reading"
)

const size = 3 // of everything

func within(t *testing.T, states int, use func(*Model)) error {
	t.Helper()
	_, _, err := reading.Run(t.Context(), "m", func(s *reading.Session) *models.POMDP {
		use(New(s, &reading.Names{Size: states}, size, size))
		return nil
	})
	return err
}

// randomPlace has a wildcard for a quarter of its parts.
func randomPlace(random *rand.Rand) (place Place) {
	for part := range place {
		place[part] = random.Int32N(size+1) - 1
	}
	return place
}

// expand writes a value at every place that one with wildcards covers, which the package never does.
func expand(dense map[Place]float64, place Place, value float64) {
	for part, reference := range place {
		if reference == Every {
			for place[part] = 0; place[part] < size; place[part]++ {
				expand(dense, place, value)
			}
			return
		}
	}
	dense[place] = value
}

func TestALaterEntryOverridesAnEarlierAsInADenseTable(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		_ = within(t, size, func(m *Model) { // Nothing here can fail.
			var rewards LastRewards
			denseMoves, denseRewards := map[Place]float64{}, map[Place]float64{}
			for line := range random.IntN(12) {
				place, value := randomPlace(random), float64(random.IntN(4))/4
				rewards.Set(place, value)
				expand(denseRewards, place, value)
				place[Observation] = 0
				m.Moves.Add(place[Action], place[State], Set(line+1, place[Next], value))
				expand(denseMoves, place, value)
			}
			for place, want := range denseRewards {
				if got := rewards.At(place); got != want {
					t.Errorf("the reward at %v is %v, want %v", place, got, want)
				}
			}
			cells := 0
			for row := range int32(size * size) {
				m.Moves.workOut(int(row/size), int(row%size))
				for _, c := range m.Moves.cells {
					denseMoves[Place{row / size, row % size, c.Column}] -= c.Value
					cells++
				}
			}
			for place, difference := range denseMoves {
				if difference != 0 {
					t.Errorf("the probability at %v is off by %v", place, difference)
				}
			}
			if measured := m.Measure().Transitions; measured < cells {
				t.Errorf("%d probabilities were measured as %d", cells, measured)
			}
		})
	}
}

func TestAHugeModelIsMeasuredWithoutBeingExpanded(t *testing.T) {
	const states = 10_000_000
	err := within(t, states, func(m *Model) {
		m.Moves.Add(Every, Every, Rule{Kind: IdentityRow, Line: 1})
		m.Moves.Add(0, 5, Set(2, 6, 0.5))
		if got := m.Measure().Transitions; got != size*states+1 {
			t.Errorf("it has %d transitions", got)
		}
		m.Moves.Add(1, Every, Set(7, Every, 1.0/states))
		m.Measure()
	})
	if err == nil || !strings.Contains(err.Error(), "line 7: the T entries cover more than the limit") {
		t.Errorf("a dense table gave %v", err)
	}
}
