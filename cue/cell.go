package cue

import (
	"iter"
	"reflect"

	"github.com/istate/istate/cue/expr"
	"github.com/istate/istate/cue/internal/cell"
)

// A Cell is one setting of every parameter. Its fields are Problem, Controller, Estimator,
// Optimizer, Score and Gradient. They, and theirs, follow [Schema], which says what each means.
// A kind's parameter need not have a field: see [Cell.Decode].
type Cell cell.Cell

// The parts of a cell.
type (
	// A Problem says which model to use, and what to maximise in it.
	Problem = cell.Problem
	// Tables is a small model, written out.
	Tables = cell.Tables
	// ByAction holds a [ByState] for each action, by its name or under "*".
	ByAction[T bool | float64] = cell.ByAction[T]
	// ByState holds a flag or a number for each state: in a List, or Named, with "*" for the rest.
	ByState[T bool | float64] = cell.ByState[T]
	// Generate is a command that prints a model.
	Generate = cell.Generate
	// A Simulator is a program that can only be tried: a command, or a Gymnasium environment.
	Simulator = cell.Simulator
	// A Maze is a drawing and its noise.
	Maze = cell.Maze
	// A Controller says what policy a run starts from.
	Controller = cell.Controller
	// An Estimator says how gradients are found.
	Estimator = cell.Estimator
	// An Optimizer says how gradients are climbed.
	Optimizer = cell.Optimizer
	// A Count is an int64 that may be written as 2e6.
	Count = cell.Count
)

// inner gives the methods that the passes use, which are not for other programs.
func (c *Cell) inner() *cell.Cell { return (*cell.Cell)(c) }

// Language returns the language that the cell was written in.
func (c *Cell) Language() *Language { return (*Language)(c.inner().Language()) }

// World returns the name of the cell's kind of world.
// That is "" if its model comes from a file, tables or a command, or it has a simulator.
func (c *Cell) World() string { return c.inner().World() }

// SameProblem reports whether two cells have the same parameters under problem.
func (c *Cell) SameProblem(other *Cell) bool { return c.inner().SameProblem(other.inner()) }

// Random reports whether the seed can change the policy that a run ends with.
func (c *Cell) Random() bool { return c.inner().Random() }

// Settings yields the cell's parameters that are set, without the spec's params,
// which act only through the others. Leaving out those whose fields are zero,
// false or empty keeps a recipe the same when the schema gains a parameter.
func (c *Cell) Settings() iter.Seq2[*Parameter, expr.Value] {
	return func(yield func(*Parameter, expr.Value) bool) {
		for p, value := range c.inner().Settings() {
			if !yield((*Parameter)(p), value) {
				return
			}
		}
	}
}

// Decode fills a struct with the parameters of the cell's kind in a group.
// Those that do not apply stay as they are.
func (c *Cell) Decode(group Group, into any) error {
	return c.inner().Decode(group, reflect.ValueOf(into))
}

// Encode returns the cell as JSON for [Language.DecodeCell],
// with the parameters that have no field in it too.
func (c *Cell) Encode() ([]byte, error) { return c.inner().Encode() }

// A Parameter is one value of a [Cell] that can be swept or set. Its fields are:
//
//   - Path, its name in a spec, such as "estimator.beta";
//   - Column, its name in the runs table, such as "beta";
//   - Type, the [expr.Type] of its values, where a list or a struct is text, in JSON;
//   - Whole, which is set for a number that must be whole.
type Parameter cell.Parameter

func (p *Parameter) inner() *cell.Parameter { return (*cell.Parameter)(p) }

// Get returns the parameter's value in a cell, or null if it does not apply there.
func (p *Parameter) Get(c *Cell) expr.Value { return p.inner().Get(c.inner()) }

func publicParameters(inner []*cell.Parameter) (public []*Parameter) {
	for _, p := range inner {
		public = append(public, (*Parameter)(p))
	}
	return public
}

func innerParameters(public []*Parameter) (inner []*cell.Parameter) {
	for _, p := range public {
		inner = append(inner, p.inner())
	}
	return inner
}
