//go:build unix

package main

import (
	"context"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// awkward has names that are code in HTML, LaTeX, a spreadsheet, DOT or a path; a failed run; and an empty table.
const awkward = `
_names: ["<script>alert(1)</script>", "a_b & 50%", "=1+1", "[\"\\ ~$#{}^ η 漢"]
title: _names[0]
experiments: maze: {
	problem: builtin: "heaven-hell"
	controller: degree: 3
	sweep: grid: {"controller.istates": [10, 20], "optimizer.max_step": [0.001, 4]}
	seeds: 2
}
for name in _names {
	experiments: (name): {
		problem: tables: {
			states: _names, actions: _names, observations: _names
			transitions: "*": [for _ in _names {[0.25, 0.25, 0.25, 0.25]}]
			sensors: "*": [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
			rewards: {"=1+1": [1, 1, 0, 0], "a_b & 50%": [0, 0, 1, 1]}
		}
		optimizer: evaluations: 10
	}
	figures: (name): {title: name, x: "experiment", x_label: name, series: ["label"]}
}
experiments: broken: {problem: builtin: "pentagon", controller: spread: 1e308}
tables: "a sweep": {from: ["maze"], by: ["istates", "max_step"], columns: mean: "mean(eta)"}
tables: "../names": {title: _names[3], by: ["experiment"], columns: {for name in _names {(name): "max(eta)"}}}
tables: none: {where: "false", by: ["seed"]}
figures: none: {where: "false", x: "seed", kind: "scatter"}
`

func TestNamesStayText(t *testing.T) {
	w := newWorkspace(t, awkward)
	w.count(1, "run")
	const table = "results/tables/~2e~2e~2fnames"
	mustSay(t, string(must(os.ReadFile(w.path(table+".csv")))), "\n'=1+1,", ",'=1+1,", "\na_b & 50%,")
	mustSay(t, string(must(os.ReadFile(w.path(table+".md")))), `| &lt;script&gt;alert(1)&lt;/script&gt; |`, `a\_b &amp; 50%`)
	for _, figure := range w.glob("results/figures/*.svg") {
		var svg struct {
			Scripts []string `xml:"g>text>script"`
		}
		if err := xml.Unmarshal(must(os.ReadFile(figure)), &svg); err != nil || svg.Scripts != nil {
			t.Errorf("%s: %v", figure, err)
		}
	}
	t.Run("LaTeX", func(t *testing.T) {
		w := workspace{t: t, dir: w.dir, program: needs(t, "pdflatex")}
		if exec.Command(needs(t, "kpsewhich"), "booktabs.sty").Run() != nil {
			lacks(t, "LaTeX's booktabs package is not installed")
		}
		document := `\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}` + "\n"
		for _, path := range w.glob("results/tables/*.tex") {
			document += string(must(os.ReadFile(path))) + "\n"
		}
		w.write("paper.tex", document+`\includegraphics{results/figures/maze.heat.pdf}\end{document}`)
		w.expect(w.start("-halt-on-error", "-interaction=nonstopmode", "paper.tex"), 0)
	})
	t.Run("DOT", func(t *testing.T) {
		dot := workspace{t: t, dir: w.dir, program: needs(t, "dot")}
		w.write("m.POMDP", "discount: 0.9 values: reward states: 1 actions: 1 observations: 1 T: * uniform O: * uniform")
		w.write("c.json", `{"format": 1, "istates": 1, "actions": ["a\"];x[\\N <b>"], "observations": ["&amp;", "<start>"], "next": [[[0]], [[0]]], "phi": [[[0]], [[0]]], "theta": [[[0]], [[0]]]}`)
		tables := `problem.tables={states: ["s"], actions: ["a\"];x[\\N <b>"], observations: ["&amp;"], transitions: "*": [[1]], sensors: "*": [[1]], rewards: "*": [1]}`
		w.write("c.dot", w.expect(w.start("export", "m.POMDP", "c.json", "--format", "dot", "--set", tables), 0))
		mustSay(t, dot.expect(dot.start("-Tsvg", "c.dot"), 0), `&amp;amp;, &lt;start&gt; → a&quot;];x[\N &lt;b&gt;`)

		// Here one edge stands for 4,000 observations.
		const states = 4000
		rows := func(row string) string { return "[" + strings.Repeat(row+",", states-1) + row + "]" }
		w.write("mdp.POMDP", fmt.Sprintf("discount: 0.9 values: reward states: %d actions: 1 T: * identity R: * : * : * 1", states))
		var names []string
		for state := range states {
			names = append(names, strconv.Itoa(state))
		}
		w.write("c.json", fmt.Sprintf(`{"format": 1, "istates": 1, "actions": ["0"], "observations": %s, "next": %s, "phi": %[2]s, "theta": %[2]s}`,
			must(json.Marshal(names)), rows("[[0]]")))
		graph := w.expect(w.start("export", "mdp.POMDP", "c.json", "--format", "dot"), 0)
		w.write("c.dot", graph[strings.Index(graph, "digraph"):strings.LastIndex(graph, "}")+1])
		if mustSay(t, dot.expect(dot.start("-Tsvg", "c.dot"), 0), " +39"); len(graph) > 1000 {
			t.Errorf("the graph has %d bytes", len(graph))
		}
	})
}

// A browser is Chromium on one page. It fails the test on any error in the console or any request but the page's.
type browser struct {
	t   *testing.T
	ctx context.Context
}

func openPage(t *testing.T, path string) browser {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(needs(t, "chromium")),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, stopBrowser := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	ctx, stopTab := chromedp.NewContext(ctx)
	var mu sync.Mutex
	var faults []string
	err := chromedp.Listen(ctx, func(event any) {
		mu.Lock()
		defer mu.Unlock()
		switch e := event.(type) {
		case *runtime.EventExceptionThrown:
			faults = append(faults, fmt.Sprintf("%+v", e.ExceptionDetails.Exception))
		case *log.EventEntryAdded:
			faults = append(faults, e.Entry.Text)
		case *runtime.EventConsoleAPICalled:
			faults = append(faults, fmt.Sprint("console.", e.Type))
		case *network.EventRequestWillBeSent:
			if e.Request.URL != "file://"+path {
				faults = append(faults, "a request for "+e.Request.URL)
			}
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		stopTab()
		stopBrowser()
		if faults != nil {
			t.Error(strings.Join(faults, "\n"))
		}
	})
	b := browser{t, ctx}
	b.do(chromedp.Navigate("file://" + path))
	return b
}

func (b browser) do(actions ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, actions...); err != nil {
		b.t.Fatal(err)
	}
}

// press focuses an element and types on it, as a reader with no mouse would.
func (b browser) press(selector, keys string) {
	b.t.Helper()
	b.do(chromedp.Focus(chromedp.CSS(selector)), chromedp.KeyEvent(keys))
}

func (b browser) value(script string) string {
	return must(chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+script+")")))
}

func (b browser) texts(selector string) string {
	b.t.Helper()
	return b.value(fmt.Sprintf("[...document.querySelectorAll(%q)].map((e) => e.textContent).join('|')", selector))
}

func (b browser) shows(selector, want string) {
	b.t.Helper()
	if got := b.texts(selector); got != want {
		b.t.Errorf("%s shows %q, want %q", selector, got, want)
	}
}

func TestReportInChromium(t *testing.T) {
	w := newWorkspace(t, awkward)
	mustSay(t, w.expect(w.start("run", "spec.cue"), 1), "Report: results/report.html")
	b := openPage(t, w.path("results/report.html"))
	b.shows("h1", "<script>alert(1)</script>")
	mustSay(t, b.texts(".failures, .empty, .graph"), "broken seed=0 failed: parameter", "This table has no rows.", "<script>alert(1)</script>, a_b & 50%")
	if got := b.value("document.scripts.length"); got != "2" {
		t.Errorf("the page has %s scripts", got)
	}

	const table = `[data-table="0"] `
	b.press(table+"th:nth-child(2) button", kb.Enter+kb.Enter)
	b.shows(table+"td:nth-child(2)", "4|4|0.001|0.001")
	b.press(table+"input", "0.001 20")
	b.shows(table+"td:nth-child(1)", "20")
	b.press(table+"td button", kb.Enter)
	mustSay(t, b.texts("dialog[open]"), "2 runs", "cell 2, seed 1", "optimizer.max_step0.001", "controller.degree3")
	command := strings.Fields(b.texts("dialog details:first-of-type dd:nth-of-type(2)"))
	mustSay(t, w.expect(w.start(command[1:]...), 0), "1 runs recomputed, 0 differences")
	b.do(chromedp.KeyEvent(kb.Escape))

	const maze = ".maps "
	b.press(maze+`[data-move="1"]`, kb.Enter)
	b.shows(maze+".now dd:nth-of-type(-n+3):not(:nth-of-type(2))", "1|cell7")
	mustSay(t, b.value(`document.querySelector(".maps .robot").getAttribute("transform")`), "translate(100 140)")

	b.do(chromedp.Evaluate[chromedp.Void](`document.querySelectorAll("details").forEach((d) => (d.open = true))`))
	b.press(".choice button:last-child", kb.Enter)
	mustSay(t, b.texts(".choice > :not([hidden]) .file"), "curves-by-seconds")

	b.do(chromedp.EmulateViewport(360, 700))
	dark := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: "dark"}}
	must(chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: dark}))
	if got := b.value("[document.documentElement.scrollWidth <= 360, getComputedStyle(document.body).backgroundColor]"); got != "true,rgb(21, 24, 28)" {
		t.Errorf("on a dark phone, whether it fits and its colour are %s", got)
	}
	must(chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Media: "print", Features: dark}))
	mustSay(t, b.value("getComputedStyle(document.body).backgroundColor"), "rgb(255, 255, 255)")
}

func TestSolvePageInChromium(t *testing.T) {
	w := newWorkspace(t, "")
	w.expect(w.start("solve", "pentagon", "--evaluations", "150", "--istates", "4"), 0)
	mustSay(t, openPage(t, w.path("results/report.html")).texts("h1, .graph, .now"), "pentagon", "→ forward", "r8c0-E")
}

func TestLargeSweepGivesASmallPage(t *testing.T) {
	w := newWorkspace(t, strings.Replace(trivial(1), `optimizer: kind: "none"`, `optimizer: {kind: "adam", evaluations: 3}
		sweep: grid: {"optimizer.rate": {from: 0.01, to: 1, count: 100}, "optimizer.decay": {from: 0, to: 1, count: 100}}`, 1)+`
		tables: cells: {by: ["rate", "decay"], columns: mean: "mean(eta)"}`)
	w.count(0, "run")
	if size := must(os.Stat(w.path("results/report.html"))).Size(); size > 5e6 {
		t.Errorf("the page has %d bytes", size)
	}
	mustSay(t, openPage(t, w.path("results/report.html")).texts("[role=status]"), "50 of 10000 rows|50 of 10000 rows")
}

func TestInterruptedSolveKeepsItsBest(t *testing.T) {
	w := newWorkspace(t, "")
	w.program = "sh"
	p := w.start("-c", "exec istate solve pentagon --time 1h 2>progress")
	w.await("a best value", func() bool {
		progress, _ := os.ReadFile(w.path("progress"))
		return strings.Contains(string(progress), "best")
	})
	if err := p.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	value := strings.Fields(w.expect(p, exitInterrupted))[1]
	w.program = "istate"
	mustSay(t, w.expect(w.start("eval", "pentagon", "results/controllers/pentagon.json"), 0), value[:min(7, len(value)-1)])
}
