package dpomdp

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/istate/istate/models"
	"github.com/istate/istate/models/pomdpfile"
)

func parse(text string) (*models.POMDP, []string, error) {
	return Kind.Reader.Read(context.Background(), "m", []byte(text), func(s models.Size) error {
		if s.States*s.Actions*s.Observations+s.Transitions > 100_000 {
			return errors.New("too large")
		}
		return nil
	})
}

// The agents differ in size, so that a joint number in the wrong order shows. Entries begin on line 12.
const headers = "agents: 2\ndiscount: 0.9\nvalues: reward\nstates: a b\nstart: a\nactions:\nstay go\n3\nobservations:\n2\nlow mid high\n"

const plain = headers + "T: * :\nidentity\nO: * :\nuniform\n"

func replaced(old, by string) string { return strings.Replace(plain, old, by, 1) }

// describe gives the start, and for each joint action its moves as "state>next:probability:reward" and what is seen in the first state.
func describe(m *models.POMDP) string {
	text := fmt.Sprintf("%.3g", m.Start())
	for action, name := range m.Joint().Actions {
		text += " | " + name
		for state := range m.States() {
			next, probability, reward := m.Moves(state, action)
			for i, j := range next {
				text += fmt.Sprintf(" %d>%d:%.6g:%.10g", state, j, probability[i], reward[i])
			}
		}
		if seen, chances := m.Readings(m.Sensor(action, 0)); len(seen) < 6 {
			for i, y := range seen {
				text += fmt.Sprintf(" %s:%.3g", m.Joint().Observations[y], chances[i])
			}
		}
	}
	return text
}

var readable = []struct{ name, text, want, warning string }{
	{"plain", plain, "[1 0] | stay_0 0>0:1:0 1>1:1:0 | stay_1", ""},
	{"a joint index", plain + "R: 2 : a : * : * : 5", "| stay_2 0>0:1:5 1>1:1:0 | go_0 0>0:1:0", ""},
	{"a * for one agent", plain + "T: * 1 : a :\n0 +1", "stay_1 0>1:1:0 1>1:1:0 | stay_2 0>0:1:0 1>1:1:0 | go_0 0>0:1:0 1>1:1:0 | go_1 0>1:1:0", ""},
	{"a matrix, with a blank line", plain + "T: go 0 :\n0.25 0.75\n\n1 0", "go_0 0>0:0.25:0 0>1:0.75:0 1>0:1:0 |", ""},
	{"later cells overwrite", plain + "T: * : a : * : 0.5\nT: go * : a : a : 0\nT: go * : a : 1 : 1", "stay_2 0>0:0.5:0 0>1:0.5:0 1>1:1:0 | go_0 0>1:1:0", ""},
	{"a row of joint observations", plain + "O: stay 0 : a :\n0 0.25 0 0.75 0 0", "0_mid:0.25 1_low:0.75 | stay_1", ""},
	{"joint observations by item and index", plain + "O: 0 : a : * : 0\nO: 0 : a : * high : 0.25\nO: 0 : a : 4 : 0.5", "0_high:0.25 1_mid:0.5 1_high:0.25 |", ""},
	{"a row of rewards", plain + "O: 0 : a :\n0 0.25 0 0.75 0 0\nR: 0 : a : a :\n1 2 3 4 5 6", "stay_0 0>0:1:3.5 1>1:1:0", ""},
	{"a matrix of rewards", plain + "R: 0 : * :\n1 1 1 1 1 1\n2 2 2 2 2 2", "stay_0 0>0:1:1 1>1:1:2 |", ""},
	{"general rewards overwrite", plain + "R: * : * : a : * : 7\nR: * : * : * : * : 1\nR: 0 : b : * : * * : 2", "stay_0 0>0:1:1 1>1:1:2 |", ""},
	{"a reward that names the next state is added", plain + "R: * : * : * : * : 1\nR: * : * : b : * : 2", "stay_0 0>0:1:1 1>1:1:3 |", "line 17: this reward is added to that of line 16"},
	{"SDMStudio's dialect", strings.NewReplacer("reward", `"cost"`, "a b", `"1" "0"`, "start: a", "start:\n\"uniform\"", "identity", `"identity"`).Replace(plain) +
		`R: "stay" "*" : "0" : -2`, "[0.5 0.5] | stay_0 0>0:1:0 1>1:1:2 |", ""},
	{"start by index", replaced("start: a", "start: 1"), "[0 1]", ""},
	{"start by row", replaced("start: a", "start:\n0.25 0.75"), "[0.25 0.75]", ""},
	{"start exclude", replaced("start: a", "start exclude: a"), "[0 1]", ""},
	{"start include", replaced("start: a", "start include: 0 b"), "[0.5 0.5]", ""},
	{"no start", replaced("start: a\n", ""), "[0.5 0.5]", "all states are as likely"},
	{"named agents, and comments", replaced("agents: 2", "# Two.\nagents: left right # robots"), "[1 0]", ""},
}

func TestMeaning(t *testing.T) {
	for _, c := range readable {
		m, warnings, err := parse(c.text)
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

func TestEachAgentStartsBlind(t *testing.T) {
	m, _, _ := parse(plain)
	seen, _ := m.Readings(m.FirstSensor(0))
	if got := fmt.Sprint(m.Agents(), m.Joint().Observations[seen[0]]); got != "[{[stay go] [0 1 <start>]} {[0 1 2] [low mid high <start>]}]<start>_<start>" {
		t.Error(got)
	}
}

func TestErrors(t *testing.T) {
	for text, want := range map[string]string{
		"":                                                       `line 1: "agents:" must come before the end of the file`,
		"<pomdpx/>":                                              "looks like a POMDPX file",
		replaced("agents", "Agents"):                             `line 1: unexpected "Agents:"`,
		replaced("agents: 2", "agents: 3"):                       "line 6: actions needs a line for each of the 3 agents, but has 2",
		replaced("0.9", "0,9"):                                   "line 2: \"0,9\" is not a number; separate items with spaces",
		replaced("a b", "1 2"):                                   `line 4: "1" cannot be a name`,
		replaced("a b", `"a b`):                                  "line 4: a quoted name needs",
		replaced("start: a", "start: a b"):                       `line 5: start needs one state or 2 probabilities`,
		replaced("start: a", "start:\n1 1"):                      "line 5: start sums to 2",
		replaced("\n3\n", "\n9000000\n"):                         "line 6: this makes 1.8e+07 joint actions",
		replaced("a b\nstart: a", "20000"):                       "line 4: too large",
		plain + "discount: 1":                                    "line 16: discount was already given on line 2",
		plain + "T: go : a : a : 1":                              `line 16: a joint action is an item for each of the 2 agents`,
		plain + "T: 6 : a : a : 1":                               "line 16: there is no joint action 6",
		plain + "T: Go 0 : a : a : 1":                            `line 16: unknown action "Go" (declared: go)`,
		plain + "T: go 0 : a : b 1":                              "line 16: this T entry needs 2 probabilities, one for each next state, after its last colon, but has \"b 1\"; is a colon missing?",
		plain + "T: go 0 : a : b : 1":                            "line 16: T: go 0 : a sums to 2",
		plain + "T: go 0 :\n1 0\n1":                              "line 16: this T entry needs 2 x 2 = 4 numbers after its last colon, but has 3",
		plain + "T: * : a : a : * : 1":                           "line 16: this T entry has too many colons",
		plain + "O: * :\nidentity":                               "line 16: identity needs as many joint observations as states",
		plain + "T: * : uniform\n0.5":                            `line 17: unexpected "0.5"`,
		plain + "R: * : 1":                                       "line 16: an R entry has a joint action, a state",
		plain + "R: * : a : * : * : 1e999":                       "too large a number",
		headers + "T: * :\nidentity":                             `line 13: the file ends with no entry for the row "O: stay 0 : a"`,
		replaced("\n3\n", "\n3000000\n") + "T: go * : a : a : 1": "line 16: a * for only some of the agents",
	} {
		if _, _, err := parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// FuzzRead also checks that whatever is read is written as a .POMDP file with the same moves and the same chances of observations.
func FuzzRead(f *testing.F) {
	for _, c := range readable {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		m, _, err := parse(text)
		if err != nil {
			if !errors.As(err, new(*models.FileError)) {
				t.Fatal(err)
			}
			return
		}
		again, _, err := pomdpfile.Parse("exported", pomdpfile.Format(m))
		if err != nil {
			t.Fatalf("%v in reading back\n%s", err, pomdpfile.Format(m))
		}
		for pair := range m.States() * m.Actions() {
			state, action := pair/m.Actions(), pair%m.Actions()
			_, chances := m.Readings(m.Sensor(action, state))
			_, chancesAgain := again.Readings(again.Sensor(action, state))
			if fmt.Sprint(m.Moves(state, action)) != fmt.Sprint(again.Moves(state, action)) || fmt.Sprint(chances) != fmt.Sprint(chancesAgain) {
				t.Fatalf("action %d in state %d differs in\n%s", action, state, pomdpfile.Format(m))
			}
		}
	})
}
