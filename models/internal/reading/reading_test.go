package reading

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/istate/istate/models"
)

// said returns a reading's fault, or else its warnings.
func said(ctx context.Context, read func(*Session)) string {
	_, warnings, err := Run(ctx, "m", func(s *Session) *models.POMDP {
		read(s)
		return nil
	})
	if err != nil {
		return err.Error()
	}
	return strings.Join(warnings, "\n")
}

func mustSay(t *testing.T, about, got, want string) {
	t.Helper()
	if (got == "") != (want == "") || !strings.Contains(got, want) {
		t.Errorf("%s gave %q, want %q", about, got, want)
	}
}

func TestOnlyDecimalsAreNumbers(t *testing.T) {
	for text, want := range map[string]string{
		"-1.5e3": "", ".5": "", "inf": "is not a number", "0x10": "is not a number", "1e999": "too large",
		"0,5": "write decimals with a point", "1/3": "write fractions as decimals", "−1": "write a minus sign as -",
	} {
		mustSay(t, text, said(t.Context(), func(s *Session) { s.Number(3, text) }), want)
	}
}

func TestARowMayBeOffOnlyByItsRounding(t *testing.T) {
	for want, values := range map[string][]float64{
		"":                        {0.333333, 0.333333, 0.333333},
		"sums to 0.999; rescal":   {0.333, 0.333, 0.333},
		"sums to 0.99, not 1":     {0.33, 0.33, 0.33},
		"sums to 0.998, not 1":    {0.499, 0.499},
		"does not clear the rest": {1, 0.5},
	} {
		var row []Cell
		for column, value := range values {
			row = append(row, Cell{int32(column), value})
		}
		mustSay(t, fmt.Sprint(values), said(t.Context(), func(s *Session) { s.Normalise(row, 3, func() string { return "T" }) }), want)
	}
}

func TestTheLastValueOfEachColumnCounts(t *testing.T) {
	got := Latest([]Cell{{2, 0.1}, {0, 0.2}, {1, 0.3}, {2, 0.4}, {1, 0}})
	if want := []Cell{{0, 0.2}, {2, 0.4}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestNames(t *testing.T) {
	for want, use := range map[string]func(*Session, *Names){
		"":                              func(s *Session, n *Names) { s.Numbered(3, n, fmt.Sprint(s.Named(3, n, "go-west"))) },
		"is declared twice":             func(s *Session, n *Names) { s.Declare(3, n, "wait") },
		"(declared: go-west)":           func(s *Session, n *Names) { s.Named(3, n, "GO_WEST") },
		"(declared: wait, go-west)":     func(s *Session, n *Names) { s.Named(3, n, "run") },
		"they are numbered from 0 to 1": func(s *Session, n *Names) { s.Numbered(3, n, "2") },
		"two would be the same":         func(s *Session, n *Names) { s.Rename(n, []Renaming{{3, "wait", "go-west"}}) },
		"must be between 1 and":         func(s *Session, n *Names) { s.Count(3, n, "99999999999999999999") },
	} {
		mustSay(t, "a use of two names", said(t.Context(), func(s *Session) {
			actions := &Names{What: "action"}
			s.Declare(1, actions, "wait")
			s.Declare(1, actions, "go-west")
			use(s, actions)
		}), want)
	}
}

func TestAFormatIsToldByHowItBegins(t *testing.T) {
	for text, want := range map[string]Format{
		"# agents: 2\n discount: 1":     POMDP,
		"agents: 2\ndiscount: 1":        DPOMDP,
		"<?xml?>\n<pomdpx version='1'>": POMDPX,
		"<?xml?>\n<svg>":                "an XML file",
		"T: * identity":                 "",
	} {
		if got := FormatOf([]byte(text)); got != want {
			t.Errorf("%q looks like %q, want %q", text, got, want)
		}
	}
}

func TestAStoppedReadingGivesTheCause(t *testing.T) {
	ctx, stop := context.WithCancelCause(t.Context())
	stop(errors.New("enough"))
	mustSay(t, "stopping", said(ctx, (*Session).CheckStop), "enough")
}
