package solve

import (
	"errors"
	"fmt"
	"strings"

	"github.com/istate/istate/models"
)

// ErrTeamLimits is the error of a search of a team's model that has limits.
var ErrTeamLimits = errors.New("limits are for one agent, and this model is a team's")

// A LimitError reports that no controller was found that keeps to a model's limits.
type LimitError struct {
	Limits []models.Limit
	// Nearest holds the amounts, by limit, of the controller that came nearest.
	Nearest []float64
	// IsProven is set if there is no such controller, of any size.
	IsProven bool
}

func (e *LimitError) Error() string {
	var amounts []string
	for i, limit := range e.Limits {
		amounts = append(amounts, fmt.Sprintf("%.6g of %s, where the limit is %v",
			e.Nearest[i], limit.Measure, limit.Most))
	}
	verdict := "no controller was found that keeps to the limits"
	if e.IsProven {
		verdict = "no controller can keep to the limits"
	}
	return verdict + ": the nearest that was found has " + strings.Join(amounts, "; and ")
}
