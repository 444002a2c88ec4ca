package sweep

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

	"github.com/bmatcuk/doublestar/v4"

	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/cue/internal/cell"
	"github.com/istate/istate/cue/internal/tree"
)

// readGlob reads {glob: PATTERN}, which gives a parameter the path of each file that matches.
func (r *reader) readGlob(v values, room int) (a axis, _ error) {
	p, err := r.spec.Checker.Parameter(v.parameter)
	if err != nil {
		return nil, err
	}
	pattern, err := tree.At(v.written, "glob").String()
	if err != nil || len(tree.Names(v.written)) > 1 || p.Type != expr.Text || p.IsStructured() {
		const example = `"problem.file": {glob: "models/*.POMDP"}`
		return nil, errors.New("a glob is a pattern alone, for a parameter that takes a path, as in " + example)
	}
	paths, err := r.matching(pattern, v.at)
	if err != nil {
		return nil, err
	}
	if len(paths) > room {
		return nil, errTooMany
	}
	for _, path := range paths {
		value, err := r.spec.Checker.Computed(p, expr.Value{Type: expr.Text, Text: path})
		if err != nil {
			return nil, err
		}
		a = append(a, cell.Assignments{value})
	}
	return a, nil
}

// matching returns the files that a pattern matches.
// It warns of any that it misses only by their case.
func (r *reader) matching(pattern string, at []string) ([]string, error) {
	dir := r.spec.Source().Dir
	paths, err := glob(dir, pattern)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", pattern, err)
	}
	inAnyCase, _ := glob(dir, pattern, doublestar.WithCaseInsensitive()) // This is only for advice.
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
		const advice = "{a,b} in a pattern matches either"
		r.warn(fmt.Sprintf("case matters, so this leaves out %s (%d in all); %s", missed[0], len(missed), advice), at...)
	}
	return paths, nil
}

// glob returns paths as the pattern has them, in their natural order.
// As in a shell, a wildcard matches no hidden file.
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
	return cmp.Or(cmp.Compare(padNumbers(a), padNumbers(b)), cmp.Compare(a, b))
}

func padNumbers(name string) string {
	const width = 20 // digits, as many as any 64-bit number has
	return digits.ReplaceAllStringFunc(name, func(number string) string {
		return strings.Repeat("0", max(0, width-len(number))) + number
	})
}
