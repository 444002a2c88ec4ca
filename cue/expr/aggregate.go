package expr

// A Summary is an expression over a group of rows, such as 100*mean(eta).
//
// An aggregate skips rows where its argument is missing. One more argument is a
// filter, as in mean(eta, istates > 5), and count() counts all the rows. The tests welch
// and paired take a value and two conditions; paired needs a variable named seed.
//
// An aggregate in another's argument is over the same group, as in count(eta > mean(eta)).
// Within(scale, max(eta)) is over the table's rows that share a row's scale, whatever their group.
type Summary struct {
	// Type is the type of the result. Counts is set if the result is a bare count().
	Type   Type
	Counts bool

	formula *formula
	table   *table
}

// Summarise compiles an expression over groups of rows. Outside its aggregates
// it may use only the variables at the places in keys, on which a group's rows agree.
func (s *Scope) Summarise(source string, keys []int, want Type) (*Summary, error) {
	c, err := s.newCompiler(source)
	if err != nil {
		return nil, err
	}
	f, err := c.summary(c.root, keys, want)
	if err != nil {
		return nil, err
	}
	return &Summary{Type: f.program.Type, Counts: c.root.AsCall().FunctionName() == "count", formula: f}, nil
}

// Among returns the summary for groups that are taken from some rows. Otherwise each
// group is taken to be the whole of its table. The result is not safe for concurrent use.
func (s *Summary) Among(rows func() []Row) *Summary {
	among := *s
	among.table = newTable(rows)
	return &among
}

// Eval evaluates the summary on a group of rows.
func (s *Summary) Eval(rows []Row) (Value, error) {
	g := group{rows: rows, table: s.table}
	if g.table == nil {
		g.table = newTable(func() []Row { return rows })
	}
	return s.formula.summarise(g)
}

// CompileAmong is [Scope.Compile] for the rows of a table, so that the expression may use within. Rows is called only if it does.
func (s *Scope) CompileAmong(source string, want Type, rows func() []Row) (*Program, error) {
	c, err := s.newCompiler(source)
	if err != nil {
		return nil, err
	}
	f, err := c.formula(c.root, want, refuseAggregates)
	if err != nil {
		return nil, err
	}
	return f.over(group{table: newTable(rows)})
}

// A group is the rows that an aggregate is over, and the table that they are from.
type group struct {
	rows  []Row
	table *table
}

// A term is one aggregate in an expression, compiled.
type term struct {
	result Type
	// over returns its value for each of a group's rows. That is the same for them all, unless it is a call of within.
	over func(g group) (func(Row) Value, error)
}

// wholeGroupTerm returns a term that has one value for a group.
func wholeGroupTerm(result Type, eval func(g group) (Value, error)) term {
	return term{result, func(g group) (func(Row) Value, error) {
		value, err := eval(g)
		return func(Row) Value { return value }, err
	}}
}

// A formula is an expression in which each term has been replaced by a variable. Those come after the scope's own.
type formula struct {
	program *Program
	terms   []term
}

// over works out the terms for a group, and returns a program for its rows. It returns nil for a nil formula.
func (f *formula) over(g group) (*Program, error) {
	if f == nil {
		return nil, nil
	}
	var terms []func(Row) Value
	for _, t := range f.terms {
		value, err := t.over(g)
		if err != nil {
			return nil, err
		}
		terms = append(terms, value)
	}
	bound := *f.program
	bound.terms = &terms
	return &bound, nil
}

// summarise evaluates a formula that is the same for all of a group's rows.
func (f *formula) summarise(g group) (Value, error) {
	program, err := f.over(g)
	switch {
	case err != nil:
		return Value{}, err
	case len(g.rows) == 0:
		return program.Eval(noRow)
	default:
		return program.Eval(g.rows[0])
	}
}

// noRow has every value missing.
func noRow(int) Value { return Value{} }
