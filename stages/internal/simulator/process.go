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
	"time"

	"github.com/istate/istate/models"
	"github.com/istate/istate/stages/internal/fault"
	"github.com/istate/istate/stages/internal/subprocess"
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
	dialogue *subprocess.Dialogue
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
