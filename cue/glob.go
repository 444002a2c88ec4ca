package cue

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"cuelang.org/go/cue"
	"github.com/bmatcuk/doublestar/v4"

	"github.com/istate/istate/cue/expr"
)

func isGlob(values cue.Value) bool { return values.LookupPath(pathOf("glob")).Exists() }

// globbed reads {glob: PATTERN}, which gives a parameter the path of each file that matches.
func (x *expansion) globbed(parameter string, v cue.Value, room int, at ...string) (a axis, _ error) {
	p := x.parameterAt(parameter)
	pattern, err := v.LookupPath(pathOf("glob")).String()
	switch {
	case p == nil:
		return nil, x.at(x.unknownParameter(parameter), at...)
	case err != nil || len(fieldNames(v)) > 1 || p.Type != expr.Text || p.structured:
		return nil, x.at(errors.New(`a glob is a pattern alone, for a parameter that takes a path, as in "problem.file": {glob: "models/*.POMDP"}`), at...)
	}
	paths, err := x.matching(pattern, at)
	if err == nil && len(paths) > room {
		err = errTooMany
	}
	for i := 0; err == nil && i < len(paths); i++ {
		var value assignment
		value, err = x.compute(p, expr.Value{Type: expr.Text, Text: paths[i]})
		a = append(a, assignments{value})
	}
	if err != nil {
		return nil, x.at(err, at...)
	}
	return a, nil
}

// matching returns the files that a pattern matches. It warns of any that it misses only by their case.
func (x *expansion) matching(pattern string, at []string) ([]string, error) {
	paths, err := glob(x.Dir, pattern)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", pattern, err)
	}
	inAnyCase, _ := glob(x.Dir, pattern, doublestar.WithCaseInsensitive()) // This is only for advice.
	missed := slices.DeleteFunc(inAnyCase, func(file string) bool {
		_, found := slices.BinarySearchFunc(paths, file, naturally)
		return found
	})
	switch {
	case len(paths) == 0 && len(missed) > 0:
		return nil, fmt.Errorf("no file matches %s; case matters, so %s does not", pattern, missed[0])
	case len(paths) == 0:
		return nil, fmt.Errorf("no file matches %s, which is relative to the spec", pattern)
	case len(missed) > 0:
		x.warn(fmt.Sprintf("case matters, so this leaves out %s (%d in all); {a,b} in a pattern matches either", missed[0], len(missed)),
			slices.Concat([]string{"experiments", x.e.Name, "sweep"}, at)...)
	}
	return paths, nil
}

// glob returns paths as the pattern has them, in their natural order. As in a shell, a wildcard matches no hidden file.
func glob(dir, pattern string, options ...doublestar.GlobOption) ([]string, error) {
	base, rest := doublestar.SplitPattern(path.Clean(pattern))
	root := filepath.FromSlash(base)
	if !filepath.IsAbs(root) {
		root = filepath.Join(dir, root)
	}
	options = append(options, doublestar.WithFilesOnly(), doublestar.WithFailOnIOErrors(), doublestar.WithNoHidden())
	paths, err := doublestar.Glob(os.DirFS(root), rest, options...)
	for i := range paths {
		paths[i] = path.Join(base, paths[i])
	}
	slices.SortFunc(paths, naturally)
	return paths, err
}

var digits = regexp.MustCompile(`[0-9]+`)

// naturally orders names as people do, with maze2 before maze10.
func naturally(a, b string) int {
	const width = 20
	padded := func(name string) string {
		return digits.ReplaceAllStringFunc(name, func(number string) string { return strings.Repeat("0", max(0, width-len(number))) + number })
	}
	return cmp.Or(cmp.Compare(padded(a), padded(b)), cmp.Compare(a, b))
}
