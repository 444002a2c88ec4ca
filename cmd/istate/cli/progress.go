package cli

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"github.com/istate/istate/internal/bug"
	"github.com/istate/istate/pipeline"
	"github.com/istate/istate/reports"
)

func isTerminal(w io.Writer) bool {
	f, isFile := w.(*os.File)
	return isFile && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb"
}

// every calls tick at an interval until the function that it returns is called.
func every(interval time.Duration, tick func()) (stop func()) {
	ticker, done := time.NewTicker(interval), make(chan struct{})
	var ticking sync.WaitGroup
	ticking.Go(func() {
		for {
			select {
			case <-ticker.C:
				if err := bug.Run(tick); err != nil { // The work can go on without its progress being shown.
					fmt.Fprintln(os.Stderr, "istate:", err)
					return
				}
			case <-done:
				return
			}
		}
	})
	return func() {
		ticker.Stop()
		close(done)
		ticking.Wait()
	}
}

func span(seconds float64) string {
	return (time.Duration(min(seconds, 1e9)) * time.Second).String()
}

func describeProgress(p pipeline.Progress) string {
	text := fmt.Sprintf("%3.0f%%  %d/%d tasks", 100*p.Fraction, p.Done, p.Tasks)
	if p.Failed > 0 {
		text += fmt.Sprintf(", %d failed", p.Failed)
	}
	if p.SecondsLeft >= 0 {
		text += ", about " + span(p.SecondsLeft+1) + " left"
	}
	return text
}

// showProgress shows an engine's progress on stderr, as bars on a terminal and as lines elsewhere.
func (a *app) showProgress(engine *pipeline.Engine) (stop func()) {
	if !isTerminal(a.stderr) {
		return every(5*time.Second, func() { a.notef("%s", describeProgress(engine.Progress())) })
	}
	const interval = 200 * time.Millisecond
	board := &board{bars: mpb.New(mpb.WithOutput(a.stderr), mpb.WithRefreshRate(interval), mpb.WithWidth(30))}
	stopTicking := every(interval, func() {
		p := engine.Progress()
		rows := []pipeline.Activity{{Name: describeProgress(p), Fraction: p.Fraction}}
		const mostTasks = 8
		board.show(append(rows, p.Running[:min(mostTasks, len(p.Running))]...))
	})
	return func() {
		stopTicking()
		board.show(nil)
		board.bars.Wait()
	}
}

// A board is a list of labelled bars that can grow and shrink.
type board struct {
	bars *mpb.Progress
	rows []*boardRow
}

type boardRow struct {
	bar   *mpb.Bar
	label atomic.Pointer[string]
}

func (b *board) show(activities []pipeline.Activity) {
	const resolution = 1000
	for len(b.rows) > len(activities) {
		b.rows[len(b.rows)-1].bar.Abort(true)
		b.rows = b.rows[:len(b.rows)-1]
	}
	for i, activity := range activities {
		label := " " + reports.Printable(activity.Name)
		if i == len(b.rows) {
			row := &boardRow{}
			row.label.Store(&label)
			row.bar = b.bars.AddBar(resolution, mpb.AppendDecorators(decor.Any(func(decor.Statistics) string { return *row.label.Load() })))
			b.rows = append(b.rows, row)
		}
		b.rows[i].label.Store(&label)
		b.rows[i].bar.SetCurrent(int64(activity.Fraction * (resolution - 1))) // A full bar would end itself.
	}
}
