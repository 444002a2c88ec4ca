package place_test

import (
	"errors"
	"strings"
	"sync"
	"testing"

	"cuelang.org/go/cue/cuecontext"

	"github.com/istate/istate/cue/internal/passtest"
	"github.com/istate/istate/cue/internal/place"
)

const written = `experiments: "a b": {
	seeds: [4,
		5]
	controller: spread: 1
	sweep: zip: "controller.istates": [2]
}`

func finder() *place.Finder {
	files := passtest.Files(written)
	return place.New(files, cuecontext.New().BuildInstance(files.Parse()))
}

func TestAFaultIsAtTheNearestFieldThatWasWritten(t *testing.T) {
	f := finder()
	var all sync.WaitGroup // Runs report their faults at once.
	for path, want := range map[string]string{
		"experiments/a b/seeds/1":           `a.cue:3:3: experiments."a b".seeds.1: wrong`,
		"experiments/a b/controller/degree": `a.cue:4:2: experiments."a b".controller.degree: wrong`,
		"tables/0":                          `.: tables."0": wrong`,
	} {
		all.Go(func() { passtest.Fails(t, path, f.At(errors.New("wrong"), strings.Split(path, "/")...), want) })
	}
	all.Wait()
	passtest.Warns(t, "a warning", []string{f.Warning("odd", "experiments")}, "a.cue:1:1: warning: experiments: odd")
}

func TestAParameterIsWhereItGetsItsValues(t *testing.T) {
	for parameter, want := range map[string]string{
		"controller.istates": `a.cue:5:14: experiments."a b".sweep.zip."controller.istates": wrong`,
		"controller.spread":  `a.cue:4:14: experiments."a b".controller.spread: wrong`,
	} {
		passtest.Fails(t, parameter, finder().AtParameter(errors.New("wrong"), "a b", parameter), want)
	}
}

func TestARefusalIsOneLineInTheUsersTerms(t *testing.T) {
	context := cuecontext.New()
	schema := context.CompileString(`close({size: *1 | int & >0, names: [...string], shape: *null | close({sides: int})})`)
	for text, want := range map[string]string{
		`size: -1`:         "a.cue:1:1: size: -1 is not allowed; it must be int & >0",
		`names: ["a", 2]`:  "a.cue:1:14: names.1: 2 is not allowed; it must be string",
		`sise: 1`:          `a.cue:1:1: sise: unknown field "sise"; did you mean "size"?`,
		`shape: sides: {}`: "a.cue:1:8: shape.sides: conflicting values",
	} {
		files := passtest.Files(text)
		given := context.BuildInstance(files.Parse())
		refusal := place.New(files, given).ExplainRefusal(schema.Unify(given).Validate(), given, schema)
		passtest.Fails(t, text, refusal, want)
	}
}
