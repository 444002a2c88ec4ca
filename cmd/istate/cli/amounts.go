package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/istate/istate/stages"
)

// limitSetting turns the value of --limit into one for --set.
func limitSetting(limit string) (string, error) {
	equals := strings.LastIndex(limit, "=") // A name may have one too.
	most, err := strconv.ParseFloat(strings.TrimSpace(limit[equals+1:]), 64)
	if equals < 1 || err != nil || math.IsInf(most, 0) || math.IsNaN(most) {
		return "", fmt.Errorf("--limit %s: write name=number, as in inspect=2.5", limit)
	}
	name, _ := json.Marshal(strings.TrimSpace(limit[:equals])) // Text always encodes.
	// As a part of the problem, it joins a spec's other limits, and may have any name.
	return fmt.Sprintf("problem={limits: %s: %v}", name, most), nil
}

// printAmounts prints nothing for a model that has only rewards, whose value says it all.
func (a *app) printAmounts(task *stages.Task, amounts *stages.Amounts) {
	m := task.Model
	if amounts == nil || m == nil {
		return
	}
	if !m.Forbids() && m.Terminal() == nil && len(m.Measures()) == 0 && len(m.Limits()) == 0 {
		return
	}
	a.printf("actions        %v\n", amounts.Actions)
	if len(amounts.Measures) > 0 {
		a.printf("measures       %v\n", amounts.Measures)
	}
	if m.Forbids() {
		a.printf("forbidden      %.6g\n", amounts.Forbidden)
	}
	if len(m.Limits()) > 0 {
		a.printf("limits         %s\n", task.DescribeLimits(amounts))
	}
}
