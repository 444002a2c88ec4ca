package simulator

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"unicode"
)

// This file ends a process that has gone wrong, and says how it did.

var errUnasked = errors.New("nothing asked for this line; a simulator prints one line for each that it reads")

func (p *process) blameUnasked(text []byte) error {
	p.line, _, _ = bytes.Cut(bytes.TrimSpace(text), []byte("\n"))
	p.lines++
	if _, err := readObject(p.line); err != nil {
		return p.blameLine(err)
	}
	return p.blameLine(errUnasked)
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

// shortened keeps the start and the end of a long text.
func shortened(text string) string {
	const each = 150
	if len(text) > 2*each+len(" ... ") {
		text = text[:each] + " ... " + text[len(text)-each:]
	}
	return strings.ToValidUTF8(text, "?")
}
