package size_test

import (
	"testing"

	"cuelang.org/go/cue/cuecontext"

	"github.com/istate/istate/cue/internal/passtest"
	"github.com/istate/istate/cue/internal/size"
)

func TestWhatWouldBeEnormousIsRefusedUnevaluated(t *testing.T) {
	for text, want := range map[string]string{
		`a: list.Range(0, 2e6, 1)`:                      "",
		`a: list.Range(0, 1, 1e-9)`:                     "a.cue:2:4: this makes 1000000000 values, and the limit is 2000000",
		`n: *3e6 | number, a: list.Range(0, 2 * n, 2)`:  "this makes 3000000 values",
		`a: list.Repeat([1, 2, 3], 1000000)`:            "this makes 3000000 values",
		`a: strings.Repeat("x", 1000000000)`:            "this makes 1000000000 characters",
		`a: [for x in _r for y in _r {x}]`:              "this makes 4000000 values",
		`a: [for x in _r {list.Range(0, 1500, 1)}]`:     "this makes 3000000 values",
		`a: [for x in _r if x < 9 for y in _r {x}]`:     "",
		`a: [for x in _r {list.Range(0, x, 1)}]`:        "",
		`a: b, b: a, c: [for x in a for y in _r {x}]`:   "",
		`let l = _r, a: [for x in (l) for y in l {x}]`:  "this makes 4000000 values",
		`a: list.Range(0, len(list.Repeat([0], 9)), 1)`: "",
	} {
		files := passtest.Files(`import ("list", "strings")` + "\n" + text + "\n" + `_r: list.Range(0, 2000, 1), _s: strings.ToUpper("")`)
		passtest.Fails(t, text, size.Check(cuecontext.New(), files, files.Parse()), want)
	}
}
