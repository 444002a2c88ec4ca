package reports

import (
	"strings"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/cue"
	"github.com/istate/istate/cue/expr"
)

// A Finding is a check's outcome.
type Finding struct {
	Name  string `json:"name"`
	Claim string `json:"claim"`
	// Holds is false also if there was nothing to measure.
	Holds    bool `json:"holds"`
	Required bool `json:"required"`
	// Measured is the check's measurements, as "name = value; ...".
	Measured string `json:"measured"`
}

// Verdict says in words whether the claim holds.
func (f Finding) Verdict() string {
	if f.Holds {
		return "holds"
	}
	return "does not hold"
}

// Check tests a claim on the results. A fault in the spec is a [*Fault].
func (r Results) Check(name string, spec cue.Check) (Finding, error) {
	finding := Finding{Name: name, Claim: spec.Claim, Required: spec.Required}
	if finding.Claim == "" {
		finding.Claim = spec.Holds
	}
	f, err := r.frame(spec.Rows)
	if err != nil {
		return finding, err
	}
	rows := f.group(f.rows)
	measure := func(source string, want expr.Type) (expr.Value, error) {
		summary, err := f.summarise(source, nil, want)
		if err != nil {
			return expr.Value{}, err
		}
		return summary.Eval(rows)
	}
	var parts []string
	for _, field := range spec.Show {
		value, err := measure(field.Value, expr.Null)
		if err != nil {
			return finding, at(err, "show", field.Name)
		}
		parts = append(parts, field.Name+" = "+display(artifacts.Field{}, stored(value)))
	}
	holds, err := measure(spec.Holds, expr.Bool)
	finding.Holds, finding.Measured = holds.True(), strings.Join(parts, "; ")
	return finding, at(err, "holds")
}
