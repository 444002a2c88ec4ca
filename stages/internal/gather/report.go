package gather

import (
	"fmt"
	"maps"
	"runtime"
	"slices"

	"github.com/istate/istate/models/lanes"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/reports"
	"github.com/istate/istate/stages/internal/plan"
)

// ReportFile is the page's name in the results.
const ReportFile = "report.html"

// A Machine is where results were assembled. Cached runs may come from another.
type Machine struct {
	OS      string `json:"os"`
	Arch    string `json:"arch"`
	Cores   int    `json:"cores"`
	Kernels string `json:"kernels"`
	Go      string `json:"go"`
}

// ThisMachine describes the machine that the program is running on.
func ThisMachine() Machine {
	kernels, _ := lanes.SelectedPath() // A program checks that when it starts.
	return Machine{OS: runtime.GOOS, Arch: runtime.GOARCH, Cores: runtime.NumCPU(), Kernels: kernels.String(), Go: runtime.Version()}
}

// provenance returns names and values for the foot of the page.
func provenance(p *plan.Project) [][2]string {
	m := ThisMachine()
	facts := [][2]string{{"Machine", fmt.Sprintf("%s/%s, %d cores, %s kernels, %s", m.OS, m.Arch, m.Cores, m.Kernels, m.Go)}}
	list := func(prefix string, digests map[string]string) {
		for _, name := range slices.Sorted(maps.Keys(digests)) {
			facts = append(facts, [2]string{prefix + name, digests[name]})
		}
	}
	list("Input ", p.Inputs.Digests())
	list("Code of ", p.Kinds.Fingerprints())
	return facts
}

// addReport makes the exhibits and the page. The page's node keeps in its notes the warnings that drawing gave.
func (o *Outputs) addReport() {
	p := o.project
	shown := o.addExhibits()
	report := reports.Report{Spec: p.Spec, Provenance: provenance(p), Warnings: slices.Clone(p.Warnings)}
	definition := fmt.Appendf(slices.Clone(p.Spec.Resolved), "%q %q %q %s", p.Spec.Experiments.Names(), report.Provenance, report.Warnings, o.runsHash)
	o.report = o.reader("report", hashOf(definition), func(r reports.Results, job *pipeline.Job) (out pipeline.Output, err error) {
		report.Results = r
		report.Parallel = job.Parallel
		if report.Exhibits, err = o.readExhibits(shown); err != nil {
			return out, err
		}
		return render(report)
	})
	for i, e := range shown {
		for _, part := range exhibitParts(&reports.Exhibit{}, e.FileName) {
			o.report.Inputs = append(o.report.Inputs, pipeline.Input{Label: part.Name, Node: o.exhibits[i], File: part.Name})
		}
	}
}

func render(report reports.Report) (pipeline.Output, error) {
	var warnings []string
	report.Warn = func(warning string) { warnings = append(warnings, warning) }
	page, figures, err := report.Render()
	out := pipeline.Output{Files: []pipeline.File{{Name: ReportFile, Data: page}}, Notes: encodeWarnings(warnings)}
	for _, f := range figures {
		out.Files = append(out.Files, pipeline.File{Name: "figures/" + f.Name, Data: f.Value})
	}
	return out, err
}
