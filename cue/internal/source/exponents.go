package source

import (
	"math"
	"strconv"
	"strings"

	"cuelang.org/go/cue/ast"
	"cuelang.org/go/cue/token"
)

// To CUE 1e2 is a float, which no field of type int takes.
// Yet people write counts so, and other counts take it.

// WholeExponent returns a number such as 1e2 as plain digits,
// if it is whole and is written with an exponent.
func WholeExponent(text string) (digits string, isWhole bool) {
	const largestExact = 1e15
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || !strings.ContainsAny(text, "eE") || number > largestExact || number != math.Trunc(number) {
		return "", false
	}
	return strconv.FormatFloat(number, 'f', 0, 64), true
}

// HasWholeExponents reports whether [Files.SpellingOutExponents] would change anything.
func (all Files) HasWholeExponents() bool { return spellOutExponents(all.Parse().Files) > 0 }

// SpellingOutExponents returns the files with an int for each such number.
func (all Files) SpellingOutExponents() Files {
	return all.with(func(files []*ast.File) { spellOutExponents(files) })
}

func spellOutExponents(files []*ast.File) (changes int) {
	for _, file := range files {
		ast.Walk(file, nil, func(node ast.Node) {
			number, isLiteral := node.(*ast.BasicLit)
			if !isLiteral || number.Kind != token.FLOAT {
				return
			}
			if digits, isWhole := WholeExponent(number.Value); isWhole {
				number.Kind, number.Value = token.INT, digits
				changes++
			}
		})
	}
	return changes
}
