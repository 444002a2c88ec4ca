package cue

import (
	"math"
	"strconv"
	"strings"

	"cuelang.org/go/cue/ast"
	"cuelang.org/go/cue/build"
	"cuelang.org/go/cue/token"
)

// To CUE 1e2 is a float, which no field of type int takes. Yet people write counts so, and other counts take it.

// wholeExponent returns a number such as 1e2 as plain digits, if it is whole and is written with an exponent.
func wholeExponent(text string) (digits string, isWhole bool) {
	const largestExact = 1e15
	number, err := strconv.ParseFloat(text, 64)
	isWhole = err == nil && strings.ContainsAny(text, "eE") && number <= largestExact && number == math.Trunc(number)
	return strconv.FormatFloat(number, 'f', 0, 64), isWhole
}

// spellOutExponents makes an int of each such number in a spec's syntax.
func spellOutExponents(instance *build.Instance) {
	for _, file := range instance.Files {
		ast.Walk(file, nil, func(node ast.Node) {
			if number, isLiteral := node.(*ast.BasicLit); isLiteral && number.Kind == token.FLOAT {
				if digits, isWhole := wholeExponent(number.Value); isWhole {
					number.Kind, number.Value = token.INT, digits
				}
			}
		})
	}
}
