// Package generate runs a user's command that prints a model.
package generate

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/istate/istate/models"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/stages/internal/catalog"
	"github.com/istate/istate/stages/internal/subprocess"
)

// TextFile is the file of a generator's node that holds the model's text.
const TextFile = "text"

// A Generator is a command that prints a model.
type Generator struct {
	subprocess.Command
	// Timeout, if positive, is how long it may take.
	Timeout time.Duration
}

// Node returns the node that keeps what the generator prints.
func (g Generator) Node(kinds *catalog.Catalog, name string) *pipeline.Node {
	task := func(ctx context.Context, _ *pipeline.Job) (pipeline.Output, error) {
		text, err := g.Text(ctx)
		return pipeline.Output{Files: []pipeline.File{{Name: TextFile, Data: text}}}, err
	}
	return &pipeline.Node{
		Kind: catalog.Generate, Name: name, Recipe: g.AddTo(pipeline.Recipe{}.With("code", kinds.Code(catalog.Generate))),
		Task: pipeline.TaskFunc(task), Cost: time.Second,
	}
}

// Text runs the command, and returns what it printed, decoded as a model's file is. A failure ends with the last of its stderr.
func (g Generator) Text(ctx context.Context) ([]byte, error) {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	if g.Timeout > 0 {
		timer := time.AfterFunc(g.Timeout, func() { stop(fmt.Errorf("it was still running after its timeout of %v", g.Timeout)) })
		defer timer.Stop()
	}
	printed := &bounded{overflow: stop}
	result, err := g.Run(ctx, nil, printed)
	switch {
	case ctx.Err() != nil:
		err = context.Cause(ctx)
	case err == nil && result.CutShort:
		err = errors.New("it left processes running, so its output may be incomplete; it must wait for them")
	case err == nil && len(bytes.TrimSpace(printed.text)) == 0:
		err = errors.New(strings.TrimSpace("it printed nothing; the model must go to its standard output\n" + result.Stderr))
	}
	if err != nil {
		return nil, fmt.Errorf("generating the model with %.200s: %w", g.Command, err)
	}
	return models.DecodeText("the output of "+g.Arguments[0], printed.text)
}

// bounded keeps what is written to it, up to a limit.
type bounded struct {
	text     []byte
	overflow func(cause error)
}

func (b *bounded) Write(more []byte) (int, error) {
	const most = 256 << 20
	if len(b.text)+len(more) > most {
		b.overflow(errors.New("it printed more than the limit of 256 MiB; write so large a model to a file, and give that as problem.file"))
	} else {
		b.text = append(b.text, more...)
	}
	return len(more), nil
}
