package evaluate_test

import (
	"strings"
	"testing"

	"github.com/istate/istate/cue/internal/evaluate"
	"github.com/istate/istate/cue/internal/passtest"
	"github.com/istate/istate/cue/internal/tree"
)

func TestEachFaultIsOneLineWithItsPlace(t *testing.T) {
	for text, want := range map[string]string{
		passtest.OnPentagon("controller: istate: 5"):   `a.cue:2:13: experiments.a.controller.istate: unknown field "istate"; did you mean "istates"?`,
		passtest.OnPentagon(`estimator: kind: "gamb"`): `a.cue:2:12: experiments.a.estimator.kind: "gamb" is not allowed; it must be "gamp" | "istate"`,
		passtest.OnPentagon("estimator: beta: 1.5"):    "a.cue:2:12: experiments.a.estimator.beta: 1.5 is not allowed; it must be >=0 & <=1",
		passtest.OnPentagon("seeds: 1, seeds: 2"):      "a.cue:2:8: experiments.a.seeds: conflicting values",
		"experiments: a: {\n\tproblem: [}":             "a.cue:2:12: expected",
		`import "strngs", title: strngs.ToUpper("a")`:  `a.cue:1:8: `,
		`import "list", _a: list.Range(0, 1e9, 1)`:     "a.cue:1:20: this makes 1000000000 values",
		"params: size: int":                            "a.cue:1:9: params.size: this needs a default, even if it is swept; write it as *VALUE | int",
		"checks: c: {}":                                "a.cue:1:9: checks.c.holds: field is required",
	} {
		_, err := passtest.Evaluate(passtest.Files(text))
		passtest.Fails(t, text, err, want)
		if err != nil && strings.ContainsAny(err.Error(), "\n#") {
			t.Errorf("%q shows CUE's workings", err)
		}
	}
}

func istatesOf(spec *evaluate.Spec) int64 {
	istates, _ := tree.At(spec.Whole, "experiments", "a", "controller", "istates").Default()
	return passtest.Must(istates.Int64())
}

func TestTheWholeHasDefaultsThatWereNotWritten(t *testing.T) {
	spec := passtest.Evaluated(passtest.OnPentagon(""))
	if istatesOf(spec) != 1 || spec.IsWritten("experiments", "a", "controller") || !strings.Contains(string(spec.JSON), `"istates":1`) {
		t.Errorf("got %s", spec.JSON)
	}
}

func TestAParamsDefaultWinsOverTheSchemas(t *testing.T) {
	text := "params: size: *4 | int\n" + passtest.OnPentagon("controller: istates: params.size")
	spec := passtest.Evaluated(text, "params.size=6")
	if set, unset := istatesOf(spec), istatesOf(passtest.Must(spec.Under(nil))); set != 6 || unset != 4 {
		t.Errorf("with the setting there are %d I-states, and without it %d", set, unset)
	}
}

func TestAnExponentIsAnIntOnlyIfItMustBe(t *testing.T) {
	spec := passtest.Evaluated(passtest.OnPentagon("controller: istates: 1e2"))
	if istatesOf(spec) != 100 || istatesOf(passtest.Must(spec.Under(nil))) != 100 {
		t.Errorf("got %s", spec.JSON)
	}
	_, err := passtest.Evaluate(passtest.Files("params: rate: float & 1e2"))
	passtest.Fails(t, "a float", err, "")
}

func TestANumberThatGoCannotHoldIsAnError(t *testing.T) {
	spec := passtest.Evaluated("slurm: cpus: 99999999999999999999")
	_, err := evaluate.Decode[struct{ Slurm struct{ CPUs int } }](spec)
	passtest.Fails(t, "so many cores", err, "a number is out of range")
}
