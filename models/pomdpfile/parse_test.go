package pomdpfile

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/istate/istate/models"
)

const preamble = "discount: 0.9\nvalues: reward\nstates: a b c\nactions: go\nobservations: x y\n"

const plain = "T: go identity\nO: go uniform\n"

// describe gives the start, and the moves of the first action as "next:probability:reward".
func describe(m *models.POMDP) string {
	text := fmt.Sprintf("%.3g", m.Start())
	for state := range m.States() {
		text += " |"
		next, probability, reward := m.Moves(state, 0)
		for i, j := range next {
			text += fmt.Sprintf(" %d:%.6g:%.10g", j, probability[i], reward[i])
		}
	}
	return text
}

var readable = []struct{ name, text, want, warning string }{
	{"no R entry", preamble + plain, "[0.333 0.333 0.333] | 0:1:0 | 1:1:0 | 2:1:0", ""},
	{"the last entry wins", preamble + "T: go : a : b 1\n" + plain + "T: * : c : * 0 T: go : c : a .5 T: * : c : b 5e-1", "| 0:1:0 | 1:1:0 | 0:0.5:0 1:0.5:0", ""},
	{"reset", preamble + "start: b\n" + plain + "T: go : c reset", "[0 1 0] | 0:1:0 | 1:1:0 | 1:1:0", ""},
	{"exclude", preamble + "start exclude: 1\n" + plain, "[0.5 0 0.5]", ""},
	{"include all", preamble + "start include: *\n" + plain, "[0.333 0.333 0.333]", ""},
	{"start index", preamble + "start: 2\n" + plain, "[0 0 1]", "the number of a state"},
	{"start names", preamble + "start: a c\n" + plain, "[0.5 0 0.5]", "start include"},
	{"zeros in a reward matrix overwrite", preamble + plain + "R: * : * : * : * 5\nR: go : a 0 0 0 0 0 0", "| 0:1:0 | 1:1:5 |", ""},
	{"large whole rewards", preamble + plain + "R: go : a : * : * 3000000000 R: go : b : b - 3 -1", "| 0:1:3000000000 | 1:1:-2 |", ""},
	{"a colon before the number", preamble + plain + "T: go : a : a : 0 T: go : a : b : 1 O: go : a : x : .5 R: go : a : * : * : -2", "| 1:1:-2 |", ""},
	{"tiny probabilities", preamble + plain + "T: go : a : b 1e-13", "| 0:1:0 1:1e-13:0 |", ""},
	{"three decimals", preamble + plain + "T: go : a .333 .333 .333", "| 0:0.333333:0 1:0.333333:0", "rescaling"},
	{"costs", strings.Replace(preamble, "reward", "costs", 1) + plain + "R: * : a : * : * 2", "| 0:1:-2 |", `"costs" as "cost"`},
	{"no discount", preamble[len("discount: 0.9\n"):] + plain, "| 0:1:0", "assuming 1"},
	{"a row that nothing reaches", preamble + "start: a\nT: go : a : b 1 T: go : b : b 1 O: go : b uniform", "| 1:1:0 | 1:1:0 | 2:1:0", ""},
	{"a name in a comment", preamble + plain + "# istate calls the state a \"é \\\"\"\n", "| 0:1:0", ""},
	{"a stale name in a comment", preamble + plain + "# istate calls the state gone \"a\"\n", "| 0:1:0", `there is no state "gone"`},
	{"one name for two in comments", preamble + plain + "# istate calls the state b \"a\"\n", "| 0:1:0", "two would be the same"},
	{"MDP", "discount: 0.9 values: reward states: 2 actions: 1 start: 1 T: 0 uniform R: 0 1 2 3 4", "[0 1] | 0:0.5:1 1:0.5:2 | 0:0.5:3 1:0.5:4", "MDP"},
}

func TestMeaning(t *testing.T) {
	for _, c := range readable {
		m, warnings, err := Parse("m", []byte(c.text))
		if err != nil {
			t.Errorf("%s: %v", c.name, err)
			continue
		}
		if got := describe(m); !strings.Contains(got, c.want) {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
		if got := strings.Join(warnings, ""); !strings.Contains(got, c.warning) || (got == "") != (c.warning == "") {
			t.Errorf("%s: warned %q, want %q", c.name, got, c.warning)
		}
	}
}

func TestErrors(t *testing.T) {
	for text, want := range map[string]string{
		"":                                      `line 1: "states:" must come before the end of the file`,
		"states: 2000000000":                    "line 1: the number of states must be between 1 and the limit",
		"states: a reset":                       `line 1: "reset" is a keyword`,
		"states: a b\nstates: c":                "line 2: states was already given on line 1",
		"discount: 0,9":                         "line 1: unexpected character ','",
		preamble + "T: go\n1 0 0\n0 1 0\nO: go": "line 6: this T entry needs 3 x 3 = 9 numbers, but has 6",
		preamble + plain + "T: go : a : b 1":    "line 8: T: go : a sums to 2, not 1; setting one cell does not clear",
		preamble + plain + "T: go : b\n0.5 0.49 0":   "line 9: T: go : b sums to 0.99, not 1",
		preamble + plain + "T: go : a : 3 1":         "line 8: there is no state 3",
		preamble + plain + "T: go : a : b : x 1":     "line 8: this T entry has too many colons",
		preamble + plain + "R: go : a : * : * 1e999": "too large",
		preamble + plain + "OO: go : a : b 1 0":      "line 8: OO entries",
		preamble + "T: go identity":                  `no entry for the row "O: go : a"`,
		"states: 1000000 actions: 1 T: * uniform":    "more than the limit",
	} {
		if _, _, err := Parse("m", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestWildcardsStaySparse(t *testing.T) {
	const states = 100_000
	text := fmt.Sprintf("states: %d actions: 4 observations: 2 T: * : * : * 0 T: * identity T: 1 : * : * 0 T: 1 : * : 7 1 O: * uniform R: * : * : * : * -1", states)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	m, _, err := Parse("m", []byte(text))
	runtime.ReadMemStats(&after)
	if err != nil {
		t.Fatal(err)
	}
	if perEntry := (after.TotalAlloc - before.TotalAlloc) / (4 * states); m.Entries() != 4*states || perEntry > 400 {
		t.Errorf("%d entries, and %d bytes allocated for each", m.Entries(), perEntry)
	}
}

// FuzzParse also checks that whatever is read is written and read again exactly.
func FuzzParse(f *testing.F) {
	for _, c := range readable {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return r < '0' || r > '9' }) {
			if len(word) > 2 && len(word) < 9 && word[0] != '0' && !strings.Contains(text, "."+word) {
				t.Skip("a large model is legal, and slow")
			}
		}
		m, _, err := Parse("m", []byte(text))
		if err != nil {
			if !errors.As(err, new(*models.FileError)) {
				t.Fatal(err)
			}
			return
		}
		again, _, err := Parse("exported", Format(m))
		if err != nil || again.Digest() != m.Digest() {
			t.Fatalf("%v in reading back\n%s", err, Format(m))
		}
	})
}

func TestAnMDPIsWrittenWithAStartThatPomdpSolveReads(t *testing.T) {
	for start, want := range map[string]string{
		"start: uniform": "", "start include: b": "start: b\n",
		"start include: a c": "observations: a b c\nstart include: a c\n", "start: 0.5 0.25 0.25": "observations: a b c\nstart: 0.5 0.25 0.25\n",
	} {
		m, _, err := Parse("m", []byte("discount: 0.9 values: reward states: a b c actions: go "+start+" T: go uniform R: go : a : b 0.1"))
		if err != nil {
			t.Fatal(err)
		}
		text := string(Format(m))
		if !strings.Contains(text, "actions: go\n"+want+"\nT:") {
			t.Errorf("%s is written as\n%s", start, text)
		}
		if again, _, err := Parse("exported", []byte(text)); err != nil || again.Digest() != m.Digest() {
			t.Errorf("%s does not read back: %v", start, err)
		}
		if strings.Contains(want, "observations") {
			edited, warnings, err := Parse("edited", []byte(text+"O: go : a uniform"))
			if err != nil || len(warnings) != 1 || !edited.Agents()[0].StartsBlind() {
				t.Errorf("with a blurred sensor, the agent still sees the state: %v, %v", warnings, err)
			}
		}
	}
}
