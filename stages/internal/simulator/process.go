package simulator

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/fault"
	"github.com/istate/istate/stages/internal/step"
)

const (
	// longestLine bounds the memory that a program can make us take.
	longestLine = 64 << 20
	// partingTime is how long a program has to end by itself.
	partingTime = 2 * time.Second
)

// A process is one running instance of a program. After its first failure it has ended, and gives that failure to every call.
type process struct {
	Program
	Greeting
	ctx      context.Context
	dialogue *step.Dialogue
	reader   *bufio.Reader
	// watchdog kills a program that takes too long over a line, and unwatch stops the context from doing so.
	watchdog watchdog
	unwatch  func() bool

	// request and line are the last of each, and lines counts those that it has printed.
	request, line []byte
	lines         int
	answer        answer
	failure       error
}

func startProcess(ctx context.Context, program Program) (*process, error) {
	dialogue, err := program.Start("PYTHONUNBUFFERED=1") // A forgotten flush would look like a hang.
	if err != nil {
		return nil, fault.Input(fmt.Errorf("the simulator %s: %w", program.Name, err))
	}
	p := &process{Program: program, ctx: ctx, dialogue: dialogue, reader: bufio.NewReaderSize(dialogue.Out, 1<<16)}
	p.unwatch = context.AfterFunc(ctx, dialogue.Kill)
	p.watchdog.act = dialogue.Kill
	p.watchdog.await(program.Timeout)
	if err := p.readLine(); err != nil {
		return nil, err
	}
	p.watchdog.arrived()
	if p.Greeting, err = parseGreeting(p.line); errors.As(err, new(refusal)) {
		return nil, fault.Input(p.fail(err))
	} else if err != nil {
		return nil, p.blameLine(err)
	}
	return p, nil
}

func (p *process) reset(seeds []uint64, observations []int32) error {
	const seedBits = 31 // Every language's generators take so many.
	p.request = append(p.request[:0], `{"reset": [`...)
	for _, seed := range seeds {
		p.request = append(strconv.AppendUint(p.request, seed&(1<<seedBits-1), 10), ',')
	}
	if err := p.exchange(); err != nil {
		return err
	}
	return p.blameLine(p.answer.readObservations(observations, len(p.Observations)))
}

func (p *process) step(actions, observations []int32, rewards []float64, endings []models.Ending) error {
	p.request = append(p.request[:0], `{"step": [`...)
	for _, action := range actions {
		p.request = append(strconv.AppendInt(p.request, int64(action), 10), ',')
	}
	if err := p.exchange(); err != nil {
		return err
	}
	a := &p.answer
	return p.blameLine(cmp.Or(a.readObservations(observations, len(p.Observations)), a.readRewards(rewards), a.readEndings(endings)))
}

var errUnasked = errors.New("nothing asked for this line; a simulator prints one line for each that it reads")

// exchange sends the request, whose list is still open, and parses the answer.
func (p *process) exchange() error {
	if p.failure != nil {
		return p.failure
	}
	p.request = append(bytes.TrimSuffix(p.request, []byte(",")), "]}\n"...)
	p.watchdog.await(p.Timeout)
	defer p.watchdog.arrived()
	if err := p.checkSilence(); err != nil {
		return err
	}
	_, _ = p.dialogue.In.Write(p.request) // If it has ended, what it printed first says more than this error would.
	if err := p.readLine(); err != nil {
		return err
	}
	return p.blameLine(p.answer.parse(p.line))
}

// checkSilence fails if more has come than was asked for. Each later answer would be taken for that of the wrong request.
func (p *process) checkSilence() error {
	waiting, _ := p.reader.Peek(p.reader.Buffered())
	if len(bytes.TrimSpace(waiting)) == 0 {
		return nil
	}
	return p.blameUnasked(waiting)
}

func (p *process) blameUnasked(text []byte) error {
	p.line, _, _ = bytes.Cut(bytes.TrimSpace(text), []byte("\n"))
	p.lines++
	if _, err := readObject(p.line); err != nil {
		return p.blameLine(err)
	}
	return p.blameLine(errUnasked)
}

// readLine reads the next line that is not blank, without the spaces around it.
func (p *process) readLine() error {
	for p.line = p.line[:0]; ; {
		part, err := p.reader.ReadSlice('\n')
		p.line = append(p.line, part...)
		switch {
		case len(p.line) > longestLine:
			p.lines++
			return p.blameLine(fmt.Errorf("a line may have at most %d MiB", longestLine>>20))
		case errors.Is(err, bufio.ErrBufferFull):
			continue
		case err != nil:
			return p.blameSilence()
		}
		p.lines++
		const byteOrderMark = "\ufeff"
		if trimmed := bytes.TrimSpace(bytes.TrimPrefix(p.line, []byte(byteOrderMark))); len(trimmed) > 0 {
			p.line = append(p.line[:0], trimmed...)
			return nil
		}
		p.line = p.line[:0]
	}
}

// blameLine ends the process for what is wrong with its last line, if anything is.
func (p *process) blameLine(cause error) error {
	if cause == nil {
		return nil
	}
	p.dialogue.Wait(partingTime / 10) //nolint:errcheck // It may be about to say more on its stderr.
	return p.fail(fmt.Errorf("line %d of its output: %w\n  it printed: %s%s", p.lines, cause, printable(p.line), p.describeRequest()))
}

// blameSilence ends a process that has given no whole line.
func (p *process) blameSilence() error {
	awaited := fmt.Sprintf("line %d of its output", p.lines+1)
	if p.lines == 0 {
		awaited += ", the greeting,"
	}
	details := p.describeRequest()
	if len(p.line) > 0 {
		details = "\n  it printed, with no end of line: " + printable(p.line) + details
	}
	if p.watchdog.expired.Load() {
		return p.fail(fmt.Errorf("%s did not come within its timeout of %v; flush the output after each line, or give a longer timeout%s", awaited, p.Timeout, details))
	}
	how := "it closed its output"
	if ended, exit := p.dialogue.Wait(partingTime); ended {
		how = fmt.Sprintf("it ended (%v)", cmp.Or(exit, errors.New("exit status 0")))
	}
	return p.fail(fmt.Errorf("%s did not come, since %s%s", awaited, how, details))
}

func (p *process) describeRequest() string {
	if len(p.request) == 0 {
		return ""
	}
	return "\n  it was sent: " + printable(bytes.TrimSpace(p.request))
}

// printable shortens a line, and keeps it from steering the terminal.
func printable(line []byte) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return '?'
		}
		return r
	}, shortened(string(line)))
}

// fail ends the process, and returns the cause with its stderr. If the context has ended, that is the cause.
func (p *process) fail(cause error) error {
	stderr := p.end()
	p.failure = fmt.Errorf("the simulator %s: %w", p.Name, cause)
	if stderr != "" {
		p.failure = fmt.Errorf("%w\n  its standard error ended with:\n%s", p.failure, stderr)
	}
	if p.ctx.Err() != nil {
		p.failure = context.Cause(p.ctx)
	}
	return p.failure
}

func (p *process) end() (stderr string) {
	p.unwatch()
	p.watchdog.arrived()
	return p.dialogue.End()
}

// close lets the process end by itself, if it is quick to. It fails if it had an answer left over.
func (p *process) close() error {
	if p.failure != nil {
		return nil
	}
	p.dialogue.Wait(partingTime) //nolint:errcheck // All that was needed of it has been had.
	p.watchdog.await(partingTime / 10)
	rest, _ := io.ReadAll(io.LimitReader(p.reader, longestLine))
	first, _, _ := bytes.Cut(bytes.TrimSpace(rest), []byte("\n"))
	if p.answer.parse(first) == nil && p.answer.given[observationsList] && p.lines > 1 && p.ctx.Err() == nil {
		return p.blameUnasked(first)
	}
	p.end()
	p.failure = errors.New("the simulator has been closed")
	return nil
}
