// Package reading holds what the readers of model files share: how they report
// faults and doubts, look up names, check distributions, and name other formats.
package reading

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/istate/istate/models"
)

// A Session is the reading of one file. Its methods report faults by panicking, and [Run] turns those into errors.
type Session struct {
	file     string
	warnings []string
	stop     <-chan struct{}
	rescaled bool
}

// Run calls read, and returns its model with the warnings that it gave, or else its fault as a [*models.FileError].
func Run(ctx context.Context, file string, read func(*Session) *models.POMDP) (model *models.POMDP, warnings []string, err error) {
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case *models.FileError:
			err = cmp.Or(context.Cause(ctx), error(fault))
		default:
			panic(fault)
		}
	}()
	s := &Session{file: file, stop: ctx.Done()}
	model = read(s)
	return model, s.warnings, nil
}

// Failf ends the reading with a fault at a line, or at none if that is 0.
func (s *Session) Failf(line int, format string, arguments ...any) {
	panic(&models.FileError{File: s.file, Line: line, Cause: fmt.Sprintf(format, arguments...)})
}

// Check ends the reading at a line if err is not nil.
func (s *Session) Check(line int, err error) {
	if err != nil {
		s.Failf(line, "%v", err)
	}
}

// Warnf says what was assumed at a line.
func (s *Session) Warnf(line int, format string, arguments ...any) {
	s.warnings = append(s.warnings, fmt.Sprintf("%s: warning: line %d: %s", s.file, line, fmt.Sprintf(format, arguments...)))
}

// CheckStop ends the reading if it is no longer wanted.
func (s *Session) CheckStop() {
	select {
	case <-s.stop:
		s.Failf(0, "reading was stopped")
	default:
	}
}

// Number reads a decimal number.
func (s *Session) Number(line int, text string) float64 {
	value, err := strconv.ParseFloat(text, 64)
	switch {
	case !IsNumber(text):
		s.Failf(line, "%.40q is not a number%s", text, adviceOnNumber(text))
	case err != nil || math.IsInf(value, 0):
		s.Failf(line, "%.40q is too large a number", text)
	}
	return value + 0 // Adding zero turns -0 into 0.
}

// IsNumber reports whether a text is a decimal number. Go's own syntax also has inf, nan and hexadecimal.
func IsNumber(text string) bool {
	value, err := strconv.ParseFloat(text, 64)
	wellFormed := err == nil || math.IsInf(value, 0)
	return wellFormed && strings.Trim(text, "0123456789.eE+-") == ""
}

func adviceOnNumber(text string) string {
	switch {
	case strings.ContainsAny(text, ",;"):
		return "; separate items with spaces, and write decimals with a point"
	case strings.Contains(text, "/"):
		return "; write fractions as decimals"
	case strings.ContainsAny(text, "−–"):
		return "; write a minus sign as -"
	default:
		return ""
	}
}

// Discount checks a model's discount.
func (s *Session) Discount(line int, discount float64) float64 {
	if discount < 0 || discount > 1 {
		s.Failf(line, "discount %v is not between 0 and 1", discount)
	}
	return discount
}

// CheckPairs refuses more states and actions than a model may have together.
func (s *Session) CheckPairs(line, states, actions int) {
	if states*actions > models.MaxEntries {
		s.Failf(line, "%d states and %d actions pass the limit of %d pairs", states, actions, models.MaxEntries)
	}
}

// Combinations returns the product of some sizes, and refuses one that is more than a model may have of anything.
func (s *Session) Combinations(line int, what string, sizes []int) int {
	product := 1.0
	for _, size := range sizes {
		product *= float64(size)
	}
	if product > models.MaxStates {
		s.Failf(line, "this makes %.6g %s, and the limit is %d", product, what, models.MaxStates)
	}
	return int(product)
}
