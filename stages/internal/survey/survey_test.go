package survey_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/stages/internal/catalog"
	"github.com/istate/istate/stages/internal/plan"
	"github.com/istate/istate/stages/internal/stagetest"
	"github.com/istate/istate/stages/internal/survey"
)

var spec = stagetest.OnClock(`experiments: a: {controller: spread: 1, optimizer: evaluations: 3, seeds: 2}`)

// afterARun returns a folder whose cache holds the spec's runs, and a way to ask for the spec again.
func afterARun(t *testing.T) (_ stagetest.Folder, again func(settings ...string) *plan.Project) {
	t.Helper()
	folder := stagetest.NewFolder(t)
	folder.Settled(spec)
	return folder, func(settings ...string) *plan.Project {
		return stagetest.Must(folder.Prepared(folder.Engine(), spec, settings...))
	}
}

func TestAForecastSaysWhatWouldRunAndComputesNothing(t *testing.T) {
	_, again := afterARun(t)
	for range 2 {
		more := stagetest.Must(survey.Predict(t.Context(), again("seeds=3")))
		if more.Runs != (plan.Counts{Total: 3, Ran: 1, Cached: 2}) || more.Reruns[0].Name != "a seed=2" || more.Seconds <= 0 {
			t.Errorf("with one more seed: %+v", more)
		}
	}
	longer := stagetest.Must(survey.Predict(t.Context(), again("optimizer.evaluations=4")))
	if got := fmt.Sprint(longer.Reruns); len(longer.Reruns) != 2 || !strings.Contains(got, "optimizer.evaluations") {
		t.Errorf("with a larger budget: %s", got)
	}
	if same := stagetest.Must(survey.Predict(t.Context(), again())); len(same.Reruns) > 0 || len(same.Outputs) == 0 {
		t.Errorf("with only the outputs to make: %+v", same)
	}
}

func TestOnlyWhatIsCachedHasFinishedOrIsKept(t *testing.T) {
	folder, again := afterARun(t)
	if got := stagetest.Column(stagetest.Must(survey.Finished(t.Context(), again("seeds=[5, 1]"))).Runs, "seed"); got != "1" {
		t.Errorf("the finished seeds are %s", got)
	}
	needed := stagetest.Must(survey.Keys(t.Context(), again("seeds=[1]")))
	for _, record := range stagetest.Must(folder.Store.Records()) {
		if want := record.Name != "a seed=0"; slices.Contains(needed, record.Key) != want {
			t.Errorf("the %s of %s is needed: %v", record.Kind, record.Name, !want)
		}
	}
}

func TestVerifyingFindsAWrongResult(t *testing.T) {
	folder, again := afterARun(t)
	if v := stagetest.Must(survey.Verify(t.Context(), again("seeds=3"), "", 0)); v.Checked != 2 || v.Missing != 1 || len(v.Differences) > 0 {
		t.Errorf("a sound cache gave %+v", v)
	}
	records := stagetest.Must(folder.Store.Records())
	wrong := records[slices.IndexFunc(records, func(r *artifacts.Record) bool { return r.Kind == catalog.Evaluate })]
	wrong.Files[0] = stagetest.Must(folder.Store.Keep("score", []byte(`{"value": 1}`)))
	stagetest.Fails(t, "changing a score", folder.Store.Add(wrong), "")
	differences := stagetest.Must(survey.Verify(t.Context(), again(), "", 0)).Differences
	if len(differences) != 1 || differences[0].Name != wrong.Name || !strings.Contains(differences[0].Error, "evaluate: score came out as") {
		t.Errorf("the differences are %+v", differences)
	}
}
