package cli

import (
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// largestExact is a bound below which every whole number is exact as a float.
const largestExact = 1e15

// parseWhole reads a whole number, which may be written as 3e6.
func parseWhole(text string) (int64, bool) {
	number, err := strconv.ParseFloat(text, 64)
	return int64(number), err == nil && math.Abs(number) <= largestExact && number == math.Trunc(number)
}

// allowExponents lets every flag for a whole number, of a command and those below it, be written as 3e6.
func allowExponents(cmd *cobra.Command) {
	cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) {
		if slices.Contains([]string{"int", "int64", "uint64"}, flag.Value.Type()) {
			flag.Value = wholeFlag{flag.Value}
		}
	})
	for _, below := range cmd.Commands() {
		allowExponents(below)
	}
}

// A wholeFlag is one of pflag's for an integer, which takes more ways of writing it.
type wholeFlag struct{ pflag.Value }

func (w wholeFlag) Set(text string) error {
	if w.Value.Set(text) == nil {
		return nil
	}
	if number, isWhole := parseWhole(text); isWhole && w.Value.Set(strconv.FormatInt(number, 10)) == nil {
		return nil
	}
	return errors.New("it must be a whole number that is not negative, such as 500 or 3e6")
}

// A count is a flag's whole number that is at least 1.
type count int64

func (c *count) String() string { return strconv.FormatInt(int64(*c), 10) }

func (c *count) Type() string { return "number" }

func (c *count) Set(text string) error {
	number, isWhole := parseWhole(text)
	if !isWhole || number < 1 {
		return errors.New("it must be a whole number from 1 to 1e15")
	}
	*c = count(number)
	return nil
}
