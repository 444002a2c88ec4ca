package simulator

import (
	"maps"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/stages/internal/subprocess"
)

// A Portable is a program as it is sent to a worker. Its inputs have digests, but their data is in the cache.
type Portable struct{ Program Program }

// Pack puts a program's inputs in the cache. It returns nil for a nil program.
func (p *Program) Pack(put func([]byte) (artifacts.Digest, error)) (_ *Portable, err error) {
	if p == nil {
		return nil, nil
	}
	packed := &Portable{*p}
	packed.Program.Files = map[string]subprocess.File{}
	for name, file := range p.Files {
		if file.Digest, err = put(file.Data); err != nil {
			return nil, err
		}
		file.Data = nil
		packed.Program.Files[name] = file
	}
	return packed, nil
}

// Unpack reverses [Program.Pack].
func (p *Portable) Unpack(get func(artifacts.Digest) ([]byte, error)) (_ *Program, err error) {
	program := p.Program
	program.Files = maps.Clone(program.Files)
	for name, file := range program.Files {
		if file.Data, err = get(file.Digest); err != nil {
			return nil, err
		}
		program.Files[name] = file
	}
	return &program, nil
}
