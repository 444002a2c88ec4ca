package pomdpx

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/istate/istate/models"
	"github.com/istate/istate/models/pomdpfile"
)

func parse(text string) (*models.POMDP, []string, error) {
	return Kind.Reader.Read(context.Background(), "m", []byte(text), func(s models.Size) error {
		if s.States*s.Actions+s.Transitions+s.Observations > 100_000 {
			return errors.New("too large")
		}
		return nil
	})
}

// written returns a <CondProb>, or a <Func> for a subject that begins with r. Each entry is "instance = numbers".
func written(subject, parents string, entries ...string) string {
	tag, numbers := "CondProb", "ProbTable"
	if subject[0] == 'r' {
		tag, numbers = "Func", "ValueTable"
	}
	text := fmt.Sprintf("<%s><Var>%s</Var><Parent>%s</Parent><Parameter>", tag, subject, parents)
	for _, e := range entries {
		instance, values, _ := strings.Cut(e, "=")
		text += fmt.Sprintf("<Entry><Instance>%s</Instance><%s>%s</%[2]s></Entry>", instance, numbers, values)
	}
	return text + "</Parameter></" + tag + ">"
}

// A file has a place x that is seen, and a door d that is not. Each of its parts is on a line of its own, from line 3.
type file struct{ variables, start, moves, sensors, rewards string }

var usual = file{
	variables: `<StateVar vnamePrev="x_0" vnameCurr="x_1" fullyObs="true"><NumValues>2</NumValues></StateVar>` +
		`<StateVar vnamePrev="d_0" vnameCurr="d_1"><ValueEnum>shut open</ValueEnum></StateVar>` +
		`<ObsVar vname="o"><ValueEnum>dark light</ValueEnum></ObsVar><ActionVar vname="a"><NumValues>1</NumValues></ActionVar><RewardVar vname="r"/>`,
	start:   written("x_0", "null", "-=1 0") + written("d_0", "null", "-=uniform"),
	moves:   written("x_1", "x_0", "- -=identity") + written("d_1", "d_0 a", "- * -=IDENTITY"),
	sensors: written("o", "d_1", "- -=0.75 0.25 0 1"),
	rewards: written("r", "a", "*=0"),
}

func with(change func(*file)) string {
	f := usual
	change(&f)
	return fmt.Sprintf("<?xml version='1.0' encoding='ISO-8859-1'?>\n<pomdpx><Discount>0.9</Discount>\n<Variable>%s</Variable>\n"+
		"<InitialStateBelief>%s</InitialStateBelief>\n<StateTransitionFunction>%s</StateTransitionFunction>\n"+
		"<ObsFunction>%s</ObsFunction>\n<RewardFunction>%s</RewardFunction>\n</pomdpx>", f.variables, f.start, f.moves, f.sensors, f.rewards)
}

func replaced(old, by string) string { return strings.Replace(with(func(*file) {}), old, by, 1) }

func door(parents string, entries ...string) string {
	return with(func(f *file) { f.moves = written("d_1", parents, entries...) + written("x_1", "x_0", "- -=identity") })
}

// describe gives the observations, the start, and the moves of the first action as "next:probability:reward".
func describe(m *models.POMDP) string {
	text := fmt.Sprintf("%v %.3g", m.Joint().Observations, m.Start())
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
	{"one start", with(func(*file) {}), "[x=s0,o=dark x=s0,o=light x=s1,o=dark x=s1,o=light <start>] [0.5 0.5 0 0] | 0:1:0 | 1:1:0 | 2:1:0 | 3:1:0", ""},
	{"a start with parents, which is seen", with(func(f *file) {
		f.start = written("d_0", "x_0", "- -=1 0 0.5 0.5") + written("x_1", "null", "*=0.5")
	}), "x=s1,o=light x=s0,<start> x=s1,<start>] [0.5 0 0.25 0.25]", ""},
	{"no observation variable", with(func(f *file) {
		f.variables = strings.Replace(f.variables, `<ObsVar vname="o"><ValueEnum>dark light</ValueEnum></ObsVar>`, "", 1)
		f.sensors = ""
	}), "[s0 s1] [", ""},
	{"a zero erases", door("d_0", "* *=0.5", "open shut=0", "open open=1"), "| 0:0.5:0 1:0.5:0 | 1:1:0 |", ""},
	{"a whole row replaces cells", door("d_0", "open open=1", "* -=1 0"), "| 0:1:0 | 0:1:0 |", ""},
	{"the rightmost dash is fastest", door("x_0 d_0", "- - shut=1 .75 .5 0", "- - open=0 .25 .5 1"), "| 0:1:0 | 0:0.75:0 1:0.25:0 | 2:0.5:0 3:0.5:0 | 3:1:0", ""},
	{"a parent in the same step", door("x_1", "- -=identity"), "| 0:1:0 | 0:1:0 | 3:1:0 | 3:1:0", ""},
	{"rewards are summed", with(func(f *file) {
		f.rewards = written("r", "d_0", "*=1", "open=2") + written("r", "x_1", "-=10 20") + written("r", "o", "light=400") + written("r", "null", "*=1000")
	}), "| 0:1:1111 | 1:1:1412 | 2:1:1121 | 3:1:1422", ""},
	{"not well-formed", replaced("<pomdpx>", "<pomdpx xmlns:='x' id = \"y\"><Description>R & D, a < b</Description><!-- a -- b -->"), "| 0:1:0", ""},
	{"rounding", with(func(f *file) {
		f.variables = strings.Replace(f.variables, "dark light", "dark dim light", 1)
		f.sensors = written("o", "d_1", "* *=0.333")
	}), "x=s0,o=dim", "rescaling"},
	{"no discount", replaced("<Discount>0.9</Discount>", ""), "| 0:1:0", "assuming 1"},
	{"no reward table", with(func(f *file) { f.rewards = "" }), "| 0:1:0", "pays nothing"},
	{"a slip in an attribute", replaced("fullyObs", "fullyobs"), "[dark light <start>]", `"fullyobs" has no effect`},
	{"terminal rewards", replaced("</pomdpx>", "<TerminalStateRewardFunction/></pomdpx>"), "| 0:1:0", "has no effect"},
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

func TestWhatIsSeenAtTheStart(t *testing.T) {
	m, _, _ := parse(readable[1].text)
	for state, want := range map[int]string{0: "x=s0,<start>", 2: "x=s1,<start>", 3: "x=s1,<start>"} {
		if seen, _ := m.Readings(m.FirstSensor(state)); m.Joint().Observations[seen[0]] != want {
			t.Errorf("%s first shows %s", m.StateName(state), m.Joint().Observations[seen[0]])
		}
	}
	if got := m.StateName(2); got != "x=s1,d=shut" || len(m.Joint().Declared()) != 4 || len(pomdpfile.Losses(m)) != 1 {
		t.Errorf("the state is %s, the declared observations %v, and the losses %v", got, m.Joint().Declared(), pomdpfile.Losses(m))
	}
}

func manyVariables(count int, move string) string {
	return with(func(f *file) {
		for i := range count {
			f.variables += fmt.Sprintf(`<StateVar vnamePrev="b%d" vnameCurr="c%[1]d"><NumValues>2</NumValues></StateVar>`, i)
			f.start += written(fmt.Sprint("b", i), "null", "-=uniform")
			f.moves += written(fmt.Sprint("c", i), fmt.Sprint("b", i), "- -="+move)
		}
	})
}

func TestErrors(t *testing.T) {
	for text, want := range map[string]string{
		"":                                     "line 1: the file has no <pomdpx>",
		"discount: 0.9":                        "looks like a .POMDP file",
		"<ProbModelXML/>":                      "ProbModelXML",
		replaced("</pomdpx>", ""):              "line 2: the file ends before this <pomdpx> is closed",
		replaced("</Variable>", "</variable>"): "line 3: found </variable> where the <Variable> of line 3",
		replaced("0.9", "0,9"):                 "line 2: \"0,9\" is not a number; separate items with spaces, and write decimals with a point",
		replaced("0.9", "nan"):                 "is not a number",
		replaced("0.9", "1.5"):                 "line 2: discount 1.5",
		replaced("<Parameter>", `<Parameter type="DD">`): "line 4: decision diagrams",
		replaced(`"d_0"`, `"x_0"`):                       `line 3: the variable "x_0" was already declared`,
		replaced("shut open", "shut shut"):               "declared twice",
		replaced("<Var>o<", "<Var>d_1<"):                 "line 6: d_1 is a state variable's vnameCurr, but a table here is for an observation variable",
		replaced("<Parent>d_1<", "<Parent>d_0<"):         "line 6: o cannot depend on d_0",
		door("d_1", "- -=identity"):                      "line 5: d_1 depends on itself",
		door("door", "- -=identity"):                     `line 5: unknown variable "door"`,
		door("d_0", "Open -=0 1"):                        `line 5: unknown value of d_0, "Open" (declared: open)`,
		door("d_0", "-=0 1"):                             "line 5: this <Instance> has 1 items, but needs 2: one each for d_0 d_1",
		door("d_0", "- -=0 1"):                           "line 5: this <ProbTable> has 2 numbers, but needs 4",
		door("d_0", "* *=1"):                             "line 5: P(d_1 | d_0=shut) sums to 2, not 1",
		door("d_0", "shut -=1 0"):                        "line 5: no entry gives P(d_1 | d_0=open)",
		door("d_0", "* -=identity"):                      "line 5: identity needs two dashes",
		door("d_0", "* -=2 -1"):                          "line 5: probability 2",
		with(func(f *file) { f.sensors = "" }):           "line 6: this <ObsFunction> has no <CondProb> for o",
		manyVariables(30, "identity"):                    "line 3: this makes 4.29497e+09 states",
		manyVariables(20, "uniform"):                     "line 5: the tables of <StateTransitionFunction> multiply out to more than the limit",
		manyVariables(20, "identity"):                    "line 3: too large",
	} {
		if _, _, err := parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// A denseTable is the format's own account of a table: an array, in which each entry overwrites the cells that it covers.
type denseTable struct {
	variables []string // the subject last, unless it is a reward
	sizes     []int
	cells     map[string]float64
	entries   []string
}

// write adds an entry whose items are *, - or a value's number. Fill gives the number of a cell, from its place among the dashes.
func (d *denseTable) write(items []string, fill func() float64) {
	numbers := map[string]float64{}
	var listed []string
	var visit func(values, dashes []int)
	visit = func(values, dashes []int) {
		i := len(values)
		if i == len(items) {
			if _, known := numbers[fmt.Sprint(dashes)]; !known {
				numbers[fmt.Sprint(dashes)] = fill()
				listed = append(listed, fmt.Sprint(numbers[fmt.Sprint(dashes)]))
			}
			d.cells[fmt.Sprint(values)] = numbers[fmt.Sprint(dashes)]
			return
		}
		for value := range d.sizes[i] {
			switch items[i] {
			case "-":
				visit(append(values, value), append(dashes, value))
			case "*", fmt.Sprint("v", value):
				visit(append(values, value), dashes)
			}
		}
	}
	visit(nil, nil)
	d.entries = append(d.entries, strings.Join(items, " ")+"="+strings.Join(listed, " "))
}

func (d *denseTable) at(values map[string]int) float64 {
	place := make([]int, len(d.variables))
	for i, name := range d.variables {
		place[i] = values[name]
	}
	return d.cells[fmt.Sprint(place)]
}

var sizeOf = map[string]int{"a": 2, "b": 3, "x_0": 2, "x_1": 2, "y_0": 3, "y_1": 3, "o": 2, "p": 3}

// randomTable overwrites a table several times, each time with whole distributions unless it is for a reward.
func randomTable(random *rand.Rand, subject string, candidates ...string) (*denseTable, string) {
	d := &denseTable{cells: map[string]float64{}}
	for _, i := range random.Perm(len(candidates))[:1+random.IntN(len(candidates))] {
		d.variables = append(d.variables, candidates[i])
	}
	parents := slices.Clone(d.variables)
	if subject[0] != 'r' {
		d.variables = append(d.variables, subject)
	}
	for _, name := range d.variables {
		d.sizes = append(d.sizes, sizeOf[name])
	}
	var row []float64
	fill := func() float64 {
		if subject[0] == 'r' {
			return float64(random.IntN(9) - 4)
		}
		if len(row) == 0 {
			row = make([]float64, sizeOf[subject])
			for range 4 {
				row[random.IntN(len(row))] += 0.25
			}
		}
		defer func() { row = row[1:] }()
		return row[0]
	}
	for entry := range 4 {
		items := slices.Repeat([]string{"-"}, len(d.variables))
		for i, name := range parents {
			items[i] = []string{"*", "-", fmt.Sprint("v", random.IntN(sizeOf[name]))}[random.IntN(2+min(entry, 1))]
		}
		d.write(items, fill)
	}
	return d, written(subject, strings.Join(parents, " "), d.entries...)
}

func TestRandomFilesAreTheProductOfTheirTables(t *testing.T) {
	const two, three = "<ValueEnum>v0 v1</ValueEnum>", "<ValueEnum>v0 v1 v2</ValueEnum>"
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 0))
		f := file{start: written("x_0", "null", "-=1 0") + written("y_0", "null", "-=uniform"), variables: `<RewardVar vname="r"/>` +
			`<StateVar vnamePrev="y_0" vnameCurr="y_1">` + three + `</StateVar><StateVar vnamePrev="x_0" vnameCurr="x_1" fullyObs="true">` + two + `</StateVar>` +
			`<ActionVar vname="a">` + two + `</ActionVar><ActionVar vname="b">` + three + `</ActionVar>` +
			`<ObsVar vname="o">` + two + `</ObsVar><ObsVar vname="p">` + three + `</ObsVar>`}
		add := func(to *string, subject string, candidates ...string) *denseTable {
			table, text := randomTable(random, subject, candidates...)
			*to += text
			return table
		}
		y, x := add(&f.moves, "y_1", "a", "b", "x_0", "y_0", "x_1"), add(&f.moves, "x_1", "a", "x_0", "y_0")
		o, p := add(&f.sensors, "o", "b", "x_1", "y_1", "p"), add(&f.sensors, "p", "a", "y_1")
		first, second := add(&f.rewards, "r", "a", "b", "x_0", "y_0"), add(&f.rewards, "r", "y_0", "x_1", "o", "p")
		m, _, err := parse(with(func(to *file) { *to = f }))
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		for step := range 6 * 6 * 6 {
			state, action, next := step/36, step/6%6, step%6
			values := map[string]int{"y_0": state / 2, "x_0": state % 2, "a": action / 3, "b": action % 3, "y_1": next / 2, "x_1": next % 2}
			wantReward := 0.0
			for signals := range 6 {
				values["o"], values["p"] = signals/3, signals%3
				chance := o.at(values) * p.at(values)
				wantReward += chance * (first.at(values) + second.at(values))
				if got := chanceOf(m.Readings(m.Sensor(action, next)))(values["x_1"]*6 + signals); got != chance {
					t.Fatalf("seed %d: the observation at %v has the chance %v, want %v", seed, values, got, chance)
				}
			}
			to, probability, reward := m.Moves(state, action)
			got, want := chanceOf(to, probability)(next), x.at(values)*y.at(values)
			if got != want || want > 0 && math.Abs(chanceOf(to, reward)(next)-wantReward) > 1e-12 {
				t.Fatalf("seed %d: the step %v has the chance %v and pays %v, want %v and %v", seed, values, got, reward, want, wantReward)
			}
		}
	}
}

func chanceOf(outcomes []int32, chances []float64) func(outcome int) float64 {
	return func(outcome int) float64 {
		if i := slices.Index(outcomes, int32(outcome)); i >= 0 {
			return chances[i]
		}
		return 0
	}
}

// FuzzRead also checks that whatever is read can be written as a .POMDP file and read again.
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
		if again, _, err := pomdpfile.Parse("exported", pomdpfile.Format(m)); err != nil || again.Entries() != m.Entries() {
			t.Fatalf("%v in reading back\n%s", err, pomdpfile.Format(m))
		}
	})
}
