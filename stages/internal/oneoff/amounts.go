package oneoff

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/istate/istate/cue"
	"github.com/istate/istate/estimators"
	"github.com/istate/istate/estimators/legal"
	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/problem"
)

// Amounts is how much a controller is expected to do. Each is added up as the rewards are.
type Amounts struct {
	// Actions holds the uses of each action, and Measures the amount of each of the model's.
	Actions  ByName `json:"actions"`
	Measures ByName `json:"measures"`
	// Forbidden is the uses of actions where they are not allowed.
	Forbidden float64 `json:"forbidden"`
}

// ByName is some numbers with their names, in the model's order. In JSON it is an object.
type ByName cue.Named[float64]

// byName names as many numbers as there are. A score in a simulator has none for the measures.
func byName(names []string, numbers []float64) (named ByName) {
	for i, number := range numbers {
		named = append(named, cue.Field[float64]{Name: names[i], Value: number})
	}
	return named
}

// MarshalJSON implements json.Marshaler.
func (b ByName) MarshalJSON() ([]byte, error) {
	var fields [][]byte
	for _, field := range b {
		name, _ := json.Marshal(field.Name) // Text always encodes.
		number, err := json.Marshal(field.Value)
		if err != nil {
			return nil, err
		}
		fields = append(fields, fmt.Appendf(nil, "%s:%s", name, number))
	}
	return fmt.Appendf(nil, "{%s}", bytes.Join(fields, []byte(","))), nil
}

// UnmarshalJSON implements json.Unmarshaler.
func (b *ByName) UnmarshalJSON(data []byte) error {
	return (*cue.Named[float64])(b).UnmarshalJSON(data)
}

// String lists the first few, as in "wait 12.5, inspect 2".
func (b ByName) String() string {
	const mostListed = 12
	var parts []string
	for _, field := range b[:min(len(b), mostListed)] {
		parts = append(parts, fmt.Sprintf("%s %.6g", field.Name, field.Value))
	}
	if len(b) > mostListed {
		parts = append(parts, fmt.Sprintf("and %d more", len(b)-mostListed))
	}
	return strings.Join(parts, ", ")
}

// Name gives some amounts the names that the task has for them. It returns nil if they are nil.
func (w Work) Name(amounts *estimators.Amounts) *Amounts {
	if amounts == nil {
		return nil
	}
	named := &Amounts{
		Actions:   byName(models.Joint(w.world().Agents()).Actions, amounts.Actions),
		Forbidden: amounts.Forbidden,
	}
	if w.Model != nil {
		named.Measures = byName(problem.MeasureNames(w.Model), amounts.Measures)
	}
	return named
}

// DescribeLimits gives each limit beside its amount, as in "inspect 2.5 of at most 3".
func (w Work) DescribeLimits(amounts *Amounts) string {
	var parts []string
	for _, limit := range w.limits() {
		amount, isAction := cue.Named[float64](amounts.Actions).Find(limit.Measure)
		if !isAction {
			amount, _ = cue.Named[float64](amounts.Measures).Find(limit.Measure)
		}
		parts = append(parts, fmt.Sprintf("%s %.6g of at most %v", limit.Measure, amount, limit.Most))
	}
	return strings.Join(parts, ", ")
}

func (w Work) limits() []models.Limit {
	if w.Model == nil {
		return nil
	}
	return w.Model.Limits()
}

// factsOf returns what a page says of some amounts, which may be nil.
func (w Work) factsOf(amounts *Amounts) (facts [][2]string) {
	if amounts == nil {
		return nil
	}
	for _, fact := range [][2]string{
		{"Expected actions", amounts.Actions.String()},
		{"Expected measures", amounts.Measures.String()},
		{"Limits", w.DescribeLimits(amounts)},
	} {
		if fact[1] != "" {
			facts = append(facts, fact)
		}
	}
	return facts
}

// warnOfBreaches warns if a policy is not legal in the task's model, or passes one of its limits.
func (w Work) warnOfBreaches(policy *models.Policy, amounts *estimators.Amounts) {
	if amounts == nil {
		return
	}
	const illegal = "the controller is not legal: %v; it is expected to take %.6g forbidden actions, " +
		"and its value counts what the model's tables say of those"
	if policy.Memory == models.Sampled {
		// An amount misses what is too unlikely for a number, or happens only before the average
		// settles.
		if breach := legal.FirstBreach(w.Model, policy, w.Objective.Horizon); breach != nil {
			w.doubt(fmt.Sprintf(illegal, breach, amounts.Forbidden))
		}
	} else if amounts.Forbidden > 0 {
		w.doubt(fmt.Sprintf(illegal, "it took an action where that is not allowed", amounts.Forbidden))
	}
	for _, limit := range amounts.Exceeded(w.Model) {
		w.doubt(fmt.Sprintf("the controller passes the limit of %v on %s, with %.9g",
			limit.Most, limit.Measure, amounts.Of(w.Model, limit.Measure)))
	}
}
