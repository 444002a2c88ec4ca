package digits

import (
	"testing"

	"github.com/istate/istate/estimators/internal/testbed"
	"github.com/istate/istate/models"
)

func TestTheLastAgentsDigitVariesFastest(t *testing.T) {
	d := Actions([]models.Agent{testbed.Agent(2, 1), testbed.Agent(3, 1)})
	if d.Count != 6 || d.Of(0, 5) != 1 || d.Of(1, 5) != 2 || d.With(0, 5, 0) != 2 || d.With(1, 5, 0) != 3 {
		t.Errorf("got %+v", d)
	}
}
