package message

import (
	"slices"
	"testing"

	"cuelang.org/go/cue/cuecontext"
)

func TestUnknownSuggestsOnlyWhatIsNear(t *testing.T) {
	known := []string{"controller.istates", "seeds", "sweep"}
	for name, want := range map[string]string{
		"seedz":   `unknown field "seedz"; did you mean "seeds"?`,
		"SWEEP":   `unknown field "SWEEP"; did you mean "sweep"?`,
		"istates": `unknown field "istates"; did you mean "controller.istates"?`,
		"horizon": `unknown field "horizon"; there are: controller.istates, seeds, sweep`,
	} {
		if got := Unknown("field", name, known).Error(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	if got, want := Unknown("table", "t", nil).Error(), `unknown table "t"; there are none`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestARefusalGivesTheConstraintWithoutItsDefault(t *testing.T) {
	context := cuecontext.New()
	for constraint, want := range map[string]string{
		`*1 | int & >=1`: "int & >=1",
		`*"a" | "b"`:     `"a" | "b"`,
		`{n: int}`:       "a struct",
		`[...string]`:    "a list",
		"import \"math\"\n>=1 & math.MultipleOf(1)": ">=1 & whole",
	} {
		got := Refusal(context.CompileString("0.5"), context.CompileString(constraint)).Error()
		if want = "0.5 is not allowed; it must be " + want; got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestListed(t *testing.T) {
	words := []string{"a", "b", "c"}
	for count, want := range []string{"", "a", "a or b", "a, b or c"} {
		if got := Listed(words[:count], "or"); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestDistinctKeepsTheFirstOfEach(t *testing.T) {
	if got := Distinct([]string{"b", "a", "b"}, nil, []string{"c", "a"}); !slices.Equal(got, []string{"b", "a", "c"}) {
		t.Errorf("got %q", got)
	}
}
