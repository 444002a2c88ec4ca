package tape

import (
	"math"
	"reflect"
	"testing"
)

type state struct {
	count        uint64
	value        float64
	none, empty  []int
	first, again *[]float64
	absent       *[]float64
}

func (s *state) keep(t *Tape) {
	Ints(t, &s.count)
	Floats(t, &s.value)
	IntSlices(t, &s.none, &s.empty)
	var shared Shared[[]float64]
	for _, pointer := range []**[]float64{&s.first, &s.absent, &s.again} {
		shared.Pointer(t, pointer, func(values *[]float64) { FloatSlices(t, values) })
	}
}

func TestWhatIsLoadedIsWhatWasSaved(t *testing.T) {
	values := &[]float64{1, math.Inf(-1)}
	saved := state{count: math.MaxUint64, value: 0.1, empty: []int{}, first: values, again: values}
	data := Save(saved.keep)
	loaded := state{none: []int{1}, absent: values}
	if err := Load(data, loaded.keep); err != nil || !reflect.DeepEqual(loaded, saved) || loaded.first != loaded.again {
		t.Errorf("got %+v and %v", loaded, err)
	}
	for length := 1; length < len(data); length++ {
		if Load(data[:length:length], loaded.keep) == nil {
			t.Errorf("the first %d of %d bytes load", length, len(data))
		}
	}
	if Load(append(data, 0), loaded.keep) == nil {
		t.Error("a byte too many loads")
	}
}
