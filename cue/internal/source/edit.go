package source

import (
	"slices"

	"cuelang.org/go/cue/ast"
	"cuelang.org/go/cue/parser"
)

// In CUE a second value for a field must agree with the first.
// So a value can be replaced only in the syntax.

// An edit changes the syntax of the spec's own files.
type edit func(files []*ast.File)

func (all Files) with(e edit) Files {
	all.edits = append(slices.Clip(all.edits), e)
	return all
}

// Opening returns the files with _, which allows anything,
// for each value that is written at a path.
func (all Files) Opening(path []string) Files {
	return all.with(func(files []*ast.File) {
		for _, file := range files {
			openField(file.Decls, path)
		}
	})
}

// A Value is the text of a CUE expression that is known to parse.
type Value struct{ text []byte }

// settingFile is the file that a [Value] is said to be in.
const settingFile = "--set"

// NewValue checks an expression.
func NewValue(text []byte) (*Value, error) {
	if _, err := parser.ParseExpr(settingFile, text); err != nil {
		return nil, err
	}
	return &Value{text}, nil
}

// Replacing returns the files with another value at a path, whether or not one was written there.
func (all Files) Replacing(path []string, value *Value) Files {
	return all.Opening(path).with(func(files []*ast.File) {
		nested, _ := parser.ParseExpr(settingFile, value.text) // Each instance needs syntax of its own.
		for _, name := range slices.Backward(path) {
			nested = ast.NewStruct(&ast.Field{Label: ast.NewString(name), Value: nested})
		}
		files[0].Decls = append(files[0].Decls, &ast.EmbedDecl{Expr: nested})
	})
}

func openField(declarations []ast.Decl, path []string) {
	for _, declaration := range declarations {
		switch written := declaration.(type) {
		case *ast.EmbedDecl:
			openWithin(written.Expr, path)
		case *ast.Field:
			switch name, _, _ := ast.LabelName(written.Label); {
			case name == path[0] && len(path) == 1:
				written.Value = ast.NewIdent("_")
			case name == path[0]:
				openWithin(written.Value, path[1:])
			}
		}
	}
}

func openWithin(value ast.Expr, path []string) {
	switch v := value.(type) {
	case *ast.StructLit:
		openField(v.Elts, path)
	case *ast.ParenExpr:
		openWithin(v.X, path)
	case *ast.BinaryExpr:
		openWithin(v.X, path)
		openWithin(v.Y, path)
	}
}
