package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/istate/istate/cue"
)

const aboutSimulator = `In place of MODEL, give a simulator: --gymnasium ID or, last of all, -- COMMAND ARG... for a program
that speaks the protocol in docs/simulators.md.`

// A simulatorChoice is the flags, and the words after --, that name a simulator in place of a MODEL.
type simulatorChoice struct {
	gymnasium, python, edges, actionValues string
	kwargs                                 []string
	timeout                                time.Duration
}

var gymnasiumFlags = []string{"kwarg", "python", "edges", "action-values"}

func (c *simulatorChoice) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&c.gymnasium, "gymnasium", "", "use the Gymnasium environment with this `ID`")
	flags.StringArrayVar(&c.kwargs, "kwarg", nil, "a keyword argument for the environment (`name=value`; may be repeated)")
	flags.StringVar(&c.python, "python", "", "the Python `program` that has Gymnasium (default python3 or python)")
	flags.StringVar(&c.edges, "edges", "", "where to cut each number of a Box of observations, as `JSON` such as '[[0], [-1, 1]]'")
	flags.StringVar(&c.actionValues, "action-values", "", "the values to try for each number of a Box of actions, as `JSON` such as '[-1, 0, 1]'")
	flags.DurationVar(&c.timeout, "timeout", 0, "how long the simulator may take over one line (default 30s)")
}

// split divides a command's arguments into a MODEL or a simulator, and so many others that follow a MODEL.
func (c *simulatorChoice) split(cmd *cobra.Command, arguments []string, others int) (model string, s *cue.Simulator, rest []string, err error) {
	var command []string
	// A -- may also stand before a file whose name begins with a dash. A command needs a word, where MODEL would take one too.
	if dash := cmd.ArgsLenAtDash(); dash == others && len(arguments) > dash && !isFileAfterDash(arguments, others) {
		arguments, command = arguments[:dash], arguments[dash:]
	}
	if command != nil && c.gymnasium != "" {
		return "", nil, nil, errors.New("give --gymnasium or a command after --, not both")
	}
	if command != nil || c.gymnasium != "" {
		if len(arguments) != others {
			return "", nil, nil, fmt.Errorf("a simulator takes the place of MODEL; usage: %s", cmd.UseLine())
		}
		s, err = c.simulator(cmd, command)
		return "", s, arguments, err
	}
	if len(arguments) != others+1 {
		return "", nil, nil, fmt.Errorf("usage: %s", cmd.UseLine())
	}
	for _, flag := range append(gymnasiumFlags, "timeout") {
		if cmd.Flags().Changed(flag) {
			return "", nil, nil, fmt.Errorf("--%s is for a simulator that is given in place of MODEL; a spec's has a field for that", flag)
		}
	}
	return arguments[0], nil, arguments[1:], nil
}

// isFileAfterDash reports whether the arguments are MODEL and a controller, with a -- between them.
func isFileAfterDash(arguments []string, others int) bool {
	if others == 0 || len(arguments) != others+1 {
		return false
	}
	return !strings.HasSuffix(strings.TrimSuffix(strings.ToLower(arguments[0]), ".gz"), ".json")
}

func (c *simulatorChoice) simulator(cmd *cobra.Command, command []string) (s *cue.Simulator, err error) {
	for _, flag := range gymnasiumFlags {
		if command != nil && cmd.Flags().Changed(flag) {
			return nil, fmt.Errorf("--%s is for --gymnasium; give a command its arguments after it", flag)
		}
	}
	if cmd.Flags().Changed("timeout") && c.timeout <= 0 {
		return nil, errors.New("--timeout must be positive")
	}
	s = &cue.Simulator{Command: command, Gymnasium: c.gymnasium, Python: c.python, Timeout: c.timeout.Seconds()}
	if s.Edges, err = listsOfNumbers("--edges", c.edges); err != nil {
		return nil, err
	}
	if s.ActionValues, err = listsOfNumbers("--action-values", c.actionValues); err != nil {
		return nil, err
	}
	s.Kwargs, err = keywordArguments(c.kwargs)
	return s, err
}

func listsOfNumbers(flag, text string) (json.RawMessage, error) {
	if text == "" {
		return nil, nil
	}
	if json.Unmarshal([]byte(text), new([]float64)) != nil && json.Unmarshal([]byte(text), new([][]float64)) != nil {
		return nil, fmt.Errorf("%s must be a list of numbers, or a list of such lists, as in '[[0], [-1, 1]]', not %q", flag, text)
	}
	return json.RawMessage(text), nil
}

// keywordArguments reads each value as JSON or as one of Python's constants, and otherwise as text.
func keywordArguments(settings []string) (json.RawMessage, error) {
	if len(settings) == 0 {
		return nil, nil
	}
	constants := map[string]string{"True": "true", "False": "false", "None": "null"}
	values := map[string]json.RawMessage{}
	for _, setting := range settings {
		name, text, found := strings.Cut(setting, "=")
		switch {
		case !found || name == "":
			return nil, fmt.Errorf("--kwarg must be name=value, not %q", setting)
		case values[name] != nil:
			return nil, fmt.Errorf("--kwarg gives %s twice", name)
		case constants[text] != "":
			values[name] = json.RawMessage(constants[text])
		case json.Valid([]byte(text)):
			values[name] = json.RawMessage(text)
		case strings.HasPrefix(text, "[") || strings.HasPrefix(text, "{"):
			return nil, fmt.Errorf("--kwarg %s: a list or a dictionary must be JSON, with its text in double quotes", setting)
		default:
			values[name], _ = json.Marshal(text) // Text always encodes.
		}
	}
	return json.Marshal(values)
}
