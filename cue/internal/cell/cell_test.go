package cell

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"testing"

	"cuelang.org/go/cue"

	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/cue/internal/schema"
	"github.com/istate/istate/cue/internal/tree"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A field that is only in the schema would be dropped in silence, and one that is only in a struct
// could never be set.
func TestTheSchemaAndTheStructsHaveTheSameFields(t *testing.T) {
	whole := schema.Compile(Standard.Schema()).Cell
	var inSchema []string
	var walk func(names []string)
	walk = func(names []string) {
		path, v := strings.Join(names, "."), tree.SchemaAt(whole, names...)
		if len(names) > 0 && (Standard.ParameterAt(path) != nil || !Standard.HoldsParameters(path)) {
			inSchema = append(inSchema, path)
			return
		}
		for _, name := range tree.Names(v) {
			walk(append(slices.Clip(names), name))
		}
	}
	walk(nil)
	for _, path := range inSchema {
		if Standard.ParameterAt(path) == nil {
			t.Errorf("%s is in core.cue, but no struct has a field with that json tag", path)
		}
	}
	for _, p := range Standard.Parameters() {
		takes := tree.SchemaAt(whole, p.Names()...).IncompleteKind()
		holds := map[expr.Type]cue.Kind{expr.Number: cue.NumberKind, expr.Bool: cue.BoolKind, expr.Text: cue.StringKind}[p.Type]
		if p.IsStructured() {
			holds = cue.ListKind | cue.StructKind
			if reflect.TypeFor[Cell]().FieldByIndex(p.index).Type.Implements(reflect.TypeFor[json.Unmarshaler]()) {
				holds = cue.TopKind // It reads its own short forms.
			}
		}
		if !slices.Contains(inSchema, p.Path) {
			t.Errorf("%s is a struct's field, but is not in core.cue", p.Path)
		} else if takes&^holds != 0 {
			t.Errorf("%s may be %v, but its field holds %v; a struct or a map goes behind a pointer", p.Path, takes, holds)
		}
	}
}

func TestEveryTagNamesACircumstance(t *testing.T) {
	for _, p := range Standard.Parameters() {
		tag := reflect.TypeFor[Cell]().FieldByIndex(p.index).Tag.Get("for")
		if tag != "" && tag != "kinds" && circumstanceNamed(tag) == 0 && p.Path != "score.steps" {
			t.Errorf("%s is for %q, so it would always apply", p.Path, tag)
		}
	}
}

// Users' tables and expressions name these. A new field that shares a last name with one of them
// would rename it.
func TestReleasedColumnsKeepTheirNames(t *testing.T) {
	for pair := range strings.FieldsSeq(releasedColumns) {
		path, column, _ := strings.Cut(pair, "=")
		if got := Standard.ParameterAt(path).Column; got != column {
			t.Errorf("the column of %s was %s, and is %s", path, column, got)
		}
	}
}

func TestNewParametersRenameNoColumn(t *testing.T) {
	l := must(NewLanguage(append(slices.Clip(schema.StandardKinds), schema.Kind{
		Group: schema.Optimizers, Name: "mine",
		Schema: `mode: *"a" | string, steps: *1 | int, beta: *1 | int, limits: {low: *0 | int, high: *1 | int}`,
	}), []string{"low"}))
	var got []string
	for i, p := range l.Parameters() {
		if i >= len(Standard.Parameters()) {
			got = append(got, p.Column)
		} else if old := Standard.Parameters()[i].Column; p.Column != old {
			t.Errorf("%s became %s", old, p.Column)
		}
	}
	if want := []string{"mode", "optimizer_steps", "optimizer_beta", "optimizer_limits_low", "high"}; !slices.Equal(got, want) {
		t.Errorf("the new columns are %q, want %q", got, want)
	}
}

func TestKindsThatDoNotFitAreRefused(t *testing.T) {
	type gain struct{ Gain float64 }
	for _, c := range []struct {
		schema     string
		parameters reflect.Type
		want       string
	}{
		{"gain: *1 | number\nextra: *1 | int", reflect.TypeFor[gain](), "no exported field for extra"},
		{"", reflect.TypeFor[gain](), "Gain would stay zero"},
		{"", reflect.TypeFor[int](), "must be a struct"},
		{"gain: *1 | number", reflect.TypeFor[struct{ Gain int }](), "cannot unmarshal"},
		{"gain: number", nil, "needs a default"},
		{"gain: *1 | numbre", nil, "numbre"},
		{`gain: *1 | string`, nil, "one type"},
		{"gain: {", nil, `the optimizer "mine": `},
		{"evaluations: *1 | int", nil, "clashes with optimizer.evaluations"},
		{"rate: low: *1 | int", nil, "clashes with optimizer.rate"},
		{`rate: *"fast" | string`, nil, `another type for "adam"`},
	} {
		mine := schema.Kind{Group: schema.Optimizers, Name: "mine", Schema: c.schema, Parameters: c.parameters}
		_, err := NewLanguage(append(slices.Clip(schema.StandardKinds), mine), nil)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q gave %v, want %s", c.schema, err, c.want)
		}
	}
}

func TestEveryParameterSurvivesEncodingAndLeavesCopiesAlone(t *testing.T) {
	var c Cell
	for _, p := range Standard.Parameters() {
		value := map[expr.Type]expr.Value{
			expr.Number: expr.Of(7), expr.Bool: {Type: expr.Bool, Number: 1}, expr.Text: {Type: expr.Text, Text: `a "b"`},
		}[p.Type]
		if p.IsStructured() {
			value.Text = map[reflect.Kind]string{reflect.Slice: "[]", reflect.Pointer: "{}"}[p.field(&c).Kind()]
		}
		before := c
		p.Set(&c, value)
		sent := must(Standard.DecodeCell(must(c.Encode())))
		if !p.IsSet(sent) || p.Read(sent) != p.Read(&c) || !p.IsStructured() && p.Read(sent) != value {
			t.Errorf("%s was given %v, and arrived as %v", p.Path, value, p.Read(sent))
		}
		cleared := c
		p.Clear(&cleared)
		if p.IsSet(&before) || p.IsSet(&cleared) || !p.IsSet(&c) {
			t.Errorf("changing %s changed a copy", p.Path)
		}
	}
}

func TestANewSourceOfTheModelReplacesTheOld(t *testing.T) {
	c := Cell{Problem: Problem{Builtin: "pentagon", Horizon: 3}}
	c.Assign(Assignments{{Standard.ParameterAt("problem.maze.map"), expr.Value{Type: expr.Text, Text: "S-G"}}})
	if c.Problem.Builtin != "" || c.World() != "maze" || c.Problem.Horizon != 3 {
		t.Errorf("got %+v", c.Problem)
	}
}

const releasedColumns = `
	problem.builtin=builtin problem.file=problem_file problem.tables=tables problem.generate=generate
	problem.simulator=simulator problem.maze.map=maze_map problem.maze.forward.stay=maze_forward_stay
	problem.maze.forward.double=double problem.maze.turn.stay=maze_turn_stay problem.maze.turn.half=half
	problem.maze.misread.wall.open=maze_misread_wall_open problem.maze.misread.wall.door=maze_misread_wall_door
	problem.maze.misread.open.wall=maze_misread_open_wall problem.maze.misread.open.door=maze_misread_open_door
	problem.maze.misread.door.wall=maze_misread_door_wall problem.maze.misread.door.open=maze_misread_door_open
	problem.maze.penalty=penalty problem.maze.episodic=episodic problem.factory.slip=slip problem.factory.blind=blind
	problem.observe=observe problem.restart=restart problem.objective=objective problem.discount=discount
	problem.horizon=horizon controller.istates=istates controller.degree=degree controller.spread=spread
	controller.distil=distil controller.teacher=teacher controller.grow=grow controller.next=next controller.hand=hand
	controller.file=controller_file controller.from=controller_from controller.pick=pick estimator.kind=estimator
	estimator.steps=estimator_steps estimator.beta=beta estimator.chains=chains estimator.baseline=baseline
	estimator.solver=solver estimator.tolerance=tolerance estimator.terms=terms optimizer.kind=optimizer
	optimizer.evaluations=optimizer_evaluations optimizer.min_gradient=min_gradient optimizer.patience=patience
	optimizer.improvement=improvement optimizer.stop=optimizer_stop optimizer.quadratic=quadratic
	optimizer.first_step=first_step optimizer.max_step=max_step optimizer.rate=rate optimizer.beta1=beta1
	optimizer.beta2=beta2 optimizer.epsilon=epsilon optimizer.decay=decay optimizer.quadratic_factor=quadratic_factor
	optimizer.slope_tolerance=slope_tolerance optimizer.same_step=same_step optimizer.total_steps=total_steps
	optimizer.effort=effort score.steps=score_steps gradient.samples=samples`
