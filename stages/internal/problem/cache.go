package problem

import (
	"context"
	"slices"
	"sync"

	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/memory"
)

// A modelCache keeps the models last used, so that a sweep over many holds only a few.
type modelCache struct {
	mu      sync.Mutex
	room    int
	entries []*cachedModel // the latest last
}

type cachedModel struct {
	problem *Problem
	// building is held by whoever builds the model or waits for it.
	building sync.Mutex
	built    builtModel
	bytes    float64 // under the cache's lock
}

type builtModel struct {
	model    *models.POMDP
	warnings []string
}

// get returns a problem's model. A failure is not kept, since it may be only that the context ended.
func (c *modelCache) get(ctx context.Context, p *Problem) (builtModel, error) {
	entry := c.use(p)
	entry.building.Lock()
	defer entry.building.Unlock()
	if entry.built.model != nil {
		return entry.built, nil
	}
	model, warnings, err := p.build(ctx)
	if err != nil {
		return builtModel{}, err
	}
	entry.built = builtModel{model, warnings}
	c.weigh(entry, 24*float64(model.Entries()))
	return entry.built, nil
}

func (c *modelCache) use(p *Problem) *cachedModel {
	c.mu.Lock()
	defer c.mu.Unlock()
	entry := &cachedModel{problem: p}
	if i := slices.IndexFunc(c.entries, func(e *cachedModel) bool { return e.problem == p }); i >= 0 {
		entry = c.entries[i]
		c.entries = slices.Delete(c.entries, i, i+1)
	}
	c.entries = append(c.entries, entry)
	if len(c.entries) > c.room {
		c.entries = slices.Delete(c.entries, 0, 1)
	}
	return entry
}

// weigh notes a model's size, and drops the oldest models if together they take much of the memory.
func (c *modelCache) weigh(entry *cachedModel, bytes float64) {
	const share = 0.2
	c.mu.Lock()
	defer c.mu.Unlock()
	entry.bytes = bytes
	total := 0.0
	for i, e := range slices.Backward(c.entries) {
		total += e.bytes
		if i < len(c.entries)-1 && memory.Current().Holds(total/share, 1) == 0 {
			c.entries = slices.Delete(c.entries, 0, i+1)
			return
		}
	}
}
