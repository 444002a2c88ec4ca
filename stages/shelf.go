package stages

import (
	"context"
	"slices"
	"sync"

	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/build"
	"github.com/istate/istate/stages/internal/memory"
)

// A shelf keeps the models last used, so that a sweep over many holds only a few.
type shelf struct {
	mu      sync.Mutex
	room    int
	entries []*shelved // the latest last
}

type shelved struct {
	problem *problem
	// building is held by whoever builds the model or waits for it.
	building sync.Mutex
	built    builtModel
	bytes    float64 // under the shelf's lock
}

type builtModel struct {
	model    *models.POMDP
	warnings []string
}

// get returns a problem's model. A failure is not kept, since it may be only that the context ended.
func (s *shelf) get(ctx context.Context, p *problem) (builtModel, error) {
	entry := s.use(p)
	entry.building.Lock()
	defer entry.building.Unlock()
	if entry.built.model != nil {
		return entry.built, nil
	}
	model, warnings, err := build.Model(ctx, p.spec, p.text, admitting(p.exactIStates))
	if err != nil {
		return builtModel{}, err
	}
	entry.built = builtModel{model, warnings}
	s.weigh(entry, 24*float64(model.Entries()))
	return entry.built, nil
}

func (s *shelf) use(p *problem) *shelved {
	s.mu.Lock()
	defer s.mu.Unlock()
	entry := &shelved{problem: p}
	if i := slices.IndexFunc(s.entries, func(e *shelved) bool { return e.problem == p }); i >= 0 {
		entry = s.entries[i]
		s.entries = slices.Delete(s.entries, i, i+1)
	}
	s.entries = append(s.entries, entry)
	if len(s.entries) > s.room {
		s.entries = slices.Delete(s.entries, 0, 1)
	}
	return entry
}

// weigh notes a model's size, and drops the oldest models if together they take much of the memory.
func (s *shelf) weigh(entry *shelved, bytes float64) {
	const share = 0.2
	s.mu.Lock()
	defer s.mu.Unlock()
	entry.bytes = bytes
	total := 0.0
	for i, e := range slices.Backward(s.entries) {
		total += e.bytes
		if i < len(s.entries)-1 && memory.Current().Holds(total/share, 1) == 0 {
			s.entries = slices.Delete(s.entries, 0, i+1)
			return
		}
	}
}
