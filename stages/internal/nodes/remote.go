package nodes

import (
	"cmp"
	"encoding/json"
	"fmt"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/stages/internal/catalog"
	"github.com/istate/istate/stages/internal/memory"
	"github.com/istate/istate/stages/internal/problem"
	"github.com/istate/istate/stages/internal/run"
	"github.com/istate/istate/stages/internal/simulator"
)

// A parcel is a run as it is sent to a worker: its description, and where in the cache its inputs are.
// The worker reads neither the spec nor the model's file, which may have changed since.
type parcel struct {
	Run  run.Description
	Cell json.RawMessage
	// ModelText is the blob of the model's file.
	ModelText artifacts.Digest
	// Generated is the result of the command that printed the model, if one did.
	Generated *artifacts.Record
	// Program is the run's simulator, if it has one. Its greeting is in Generated.
	Program *simulator.Portable `json:",omitempty"`
	// From is the training of the run that it starts from, if there is one.
	From *artifacts.Record
}

// encode is called once the run's inputs have been settled.
func (t *tasks) encode() (_ []byte, err error) {
	p := parcel{Run: t.template.Description}
	p.Run.Seed = t.seed
	if t.from != nil {
		p.From = t.from.Record()
	}
	if generator := t.template.Problem.Generator; generator != nil {
		p.Generated = generator.Record()
	}
	if p.Cell, err = p.Run.Cell.Encode(); err != nil {
		return nil, err
	}
	if p.ModelText, err = t.template.Problem.Share(); err != nil {
		return nil, err
	}
	if p.Program, err = t.template.Problem.ShareProgram(); err != nil {
		return nil, err
	}
	return json.Marshal(p)
}

// shared lists the blobs that the parcels of a template's runs name.
func (t *Template) shared() ([]artifacts.Digest, error) {
	text, err := t.Problem.Share()
	if err != nil {
		return nil, err
	}
	blobs := []artifacts.Digest{text}
	program, err := t.Problem.ShareProgram()
	if program != nil {
		for _, file := range program.Program.Files {
			blobs = append(blobs, file.Digest)
		}
	}
	return blobs, err
}

// A Receiver turns what a coordinator sent back into nodes.
type Receiver struct {
	kinds    *catalog.Catalog
	store    *artifacts.Store
	cores    int
	memory   memory.Limit
	problems *problem.Set
	texts    map[artifacts.Digest][]byte
}

// NewReceiver returns a receiver for a worker with so many cores and so much memory.
func NewReceiver(kinds *catalog.Catalog, store *artifacts.Store, cores int, limit memory.Limit) *Receiver {
	return &Receiver{
		kinds: kinds, store: store, cores: cores, memory: limit,
		problems: problem.NewSet(kinds, store, cores), texts: map[artifacts.Digest][]byte{},
	}
}

// Receive returns the nodes of one run, after that of its model.
func (r *Receiver) Receive(sent []byte) (_ []*pipeline.Node, err error) {
	var p parcel
	if err := json.Unmarshal(sent, &p); err != nil {
		return nil, err
	}
	if p.Run.Cell, err = r.kinds.Language.DecodeCell(p.Cell); err != nil {
		return nil, err
	}
	text, err := r.blob(p.ModelText)
	if err != nil {
		return nil, err
	}
	cell := p.Run.Cell
	name, source := cmp.Or(cell.Problem.File, cell.World(), "tables"), problem.Source{Cell: cell, Path: cell.Problem.File, Text: text}
	var generator *pipeline.Node
	if p.Generated != nil {
		generator = pipeline.Given(p.Generated)
		name = p.Generated.Key.String() // One command line prints other models as its inputs change.
	}
	if p.Program != nil {
		if source.Program, err = p.Program.Unpack(r.blob); err != nil {
			return nil, err
		}
	} else if p.Generated != nil {
		source.Path = problem.OutputOf(cell.Problem.Generate.Command[0])
	}
	model := r.problems.Find(name, source, generator)
	template, err := NewTemplate(r.kinds, p.Run, model, r.cores)
	if err != nil {
		return nil, err
	}
	if err := r.memory.Admit("this run", float64(template.Memory())); err != nil { // The coordinator did not know the limit.
		return nil, fmt.Errorf("%w; ask for more with --memory", err)
	}
	var from *pipeline.Node
	if p.From != nil {
		from = pipeline.Given(p.From)
	}
	return append([]*pipeline.Node{model.Node}, template.Nodes(p.Run.Seed, from).All()...), nil
}

func (r *Receiver) blob(digest artifacts.Digest) ([]byte, error) {
	if text, read := r.texts[digest]; read {
		return text, nil
	}
	text, err := r.store.Get(digest)
	if err == nil {
		r.texts[digest] = text
	}
	return text, err
}
