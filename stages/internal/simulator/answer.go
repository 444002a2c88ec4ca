package simulator

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/istate/istate/models"
)

// The lists that an answer may hold.
const (
	observationsList = iota
	rewardsList
	doneList
	truncatedList
	listCount
)

var listNames = [listCount]string{"observations", "rewards", "done", "truncated"}

// An answer is a program's reply to a reset or a step. In its lists of flags, true is 1.
type answer struct {
	lists [listCount][]float64
	given [listCount]bool
}

// parse reads a line, and says what is wrong with it.
func (a *answer) parse(line []byte) error {
	if a.scan(line) {
		return nil
	}
	return a.decode(line)
}

// decode is the parser that says what an answer is. It is nearly as slow as a simulator, so [answer.scan] goes first.
func (a *answer) decode(line []byte) error {
	fields, err := readObject(line)
	if err != nil {
		return err
	}
	a.given = [listCount]bool{}
	for _, key := range slices.Sorted(maps.Keys(fields)) {
		list := slices.Index(listNames[:], key)
		if list < 0 && nearlyAnEnding.MatchString(key) { // To pass over it would join episodes that are apart.
			return fmt.Errorf(`the protocol has no key %.40q; the end of an episode is "done"`, key)
		}
		if list < 0 || string(fields[key]) == "null" {
			continue
		}
		a.given[list] = true
		if a.lists[list], err = decodeList(list, fields[key]); err != nil {
			return err
		}
	}
	return nil
}

var nearlyAnEnding = regexp.MustCompile(`(?i)^(done|terminat|terminal|truncat)(s|e|ed|eds|ions?)?$`)

func decodeList(list int, text json.RawMessage) (values []float64, err error) {
	var items []json.RawMessage
	if json.Unmarshal(text, &items) != nil {
		return nil, fmt.Errorf("%q must be a list, with an element for each copy", listNames[list])
	}
	for i, item := range items {
		value, isValid := valueOf(list, item)
		if !isValid {
			return nil, fmt.Errorf("%s[%d] is %.40s, which is not %s", listNames[list], i, item, describeElement(list))
		}
		values = append(values, value)
	}
	return values, nil
}

func holdsFlags(list int) bool { return list == doneList || list == truncatedList }

func describeElement(list int) string {
	if holdsFlags(list) {
		return "true or false"
	}
	return "a finite number"
}

// valueOf reads one JSON value as an element of a list. A flag may be written as 0 or 1.
func valueOf(list int, item []byte) (value float64, isValid bool) {
	switch {
	case string(item) == "false":
		return 0, holdsFlags(list)
	case string(item) == "true":
		return 1, holdsFlags(list)
	case len(item) == 1: // It is a digit, as most are.
		value = float64(item[0] - '0')
	default:
		var err error
		if value, err = strconv.ParseFloat(string(item), 64); err != nil {
			return 0, false
		}
	}
	return value, !holdsFlags(list) || value == 0 || value == 1
}

// notJSON finds what Python and others print for numbers that JSON does not have.
var notJSON = regexp.MustCompile(`(?i)[\[,:]\s*([-+]?(?:nan|inf|infinity))\s*[\],}]`)

func explainSyntax(line []byte) error {
	if found := notJSON.FindSubmatchIndex(line); found != nil && bytes.HasPrefix(line, []byte("{")) {
		return fmt.Errorf("it gave %s, which is not a finite number", line[found[2]:found[3]])
	}
	return errors.New("this is not a JSON object; a simulator must print all else to its standard error")
}

// list returns one of the lists, if it has an element for each copy.
func (a *answer) list(list, copies int) ([]float64, error) {
	switch count := len(a.lists[list]); {
	case !a.given[list]:
		return nil, fmt.Errorf("the answer has no %q", listNames[list])
	case count != copies:
		return nil, fmt.Errorf("%q has %d elements, but there are %d copies", listNames[list], count, copies)
	default:
		return a.lists[list], nil
	}
}

// readObservations checks the observations against the number that the program declared.
func (a *answer) readObservations(into []int32, declared int) error {
	values, err := a.list(observationsList, len(into))
	for i, value := range values {
		if value < 0 || value >= float64(declared) || value != math.Trunc(value) {
			return fmt.Errorf("observations[%d] is %v, but they are whole numbers from 0 to %d", i, value, declared-1)
		}
		into[i] = int32(value)
	}
	return err
}

// largestReward leaves room for sums of rewards.
const largestReward = 1e250

func (a *answer) readRewards(into []float64) error {
	values, err := a.list(rewardsList, len(into))
	for i, value := range values {
		if math.Abs(value) > largestReward {
			return fmt.Errorf("rewards[%d] is %v, and the limit is ±%v", i, value, largestReward)
		}
		into[i] = value
	}
	return err
}

func (a *answer) readEndings(into []models.Ending) error {
	clear(into)
	if a.given[doneList] {
		done, err := a.list(doneList, len(into))
		if err != nil {
			return err
		}
		for i, flag := range done {
			if flag == 1 {
				into[i] = models.Terminated
			}
		}
	}
	if !a.given[truncatedList] {
		return nil
	}
	truncated, err := a.list(truncatedList, len(into))
	for i, flag := range truncated {
		if flag == 1 && into[i] == models.Unfinished {
			return fmt.Errorf("truncated[%d] is true, but done[%[1]d] is not; a copy that is truncated is done too", i)
		} else if flag == 1 {
			into[i] = models.Truncated
		}
	}
	return err
}
