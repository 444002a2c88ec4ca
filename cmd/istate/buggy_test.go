package main

import (
	"context"

	"github.com/istate/istate/cmd/istate/cli"
	"github.com/istate/istate/models"
	"github.com/istate/istate/stages"
)

// buggyIstate is the program buggy: an istate that panics on reading a .bug file.
func buggyIstate() {
	cli.Main(stages.Kinds{Formats: []models.Format{{Name: "bug", Extensions: []string{".bug"}, Reader: buggyReader{}}}})
}

type buggyReader struct{}

func (buggyReader) Read(context.Context, string, []byte, func(models.Size) error) (*models.POMDP, []string, error) {
	panic("a slip")
}
