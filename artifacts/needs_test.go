package artifacts

import (
	"errors"
	"os"
	"testing"
	"time"
)

func TestSubmittedWorkKeepsWhatItNeedsAndWhatItWrites(t *testing.T) {
	dir := t.TempDir()
	earlier := must(Open(t.Context(), dir))
	needed, _ := add(t, earlier, "a"), add(t, earlier, "b")
	input, waiting := must(earlier.Put([]byte("a model"))), Key{1}
	if err := errors.Join(earlier.SaveCheckpoint(waiting, []byte("state")), earlier.Close()); err != nil {
		t.Fatal(err)
	}
	yesterday := time.Now().AddDate(0, 0, -1)
	if err := earlier.walk("", func(f storedFile) { _ = os.Chtimes(f.path, yesterday, yesterday) }); err != nil {
		t.Fatal(err)
	}

	s := open(t, dir)
	must(s.Submit("job", Needs{Keys: []Key{needed.Key, waiting}, Blobs: []Digest{input}}))
	worker := must(OpenUnindexed(t.Context(), dir))
	if err := worker.lock.Unlock(); err != nil { // It is on a node whose locks this machine does not see.
		t.Fatal(err)
	}
	add(t, worker, "first")
	unrecorded := must(worker.Put([]byte("a result with no record yet")))

	must(s.Collect(Collection{}))
	add(t, worker, "c")
	if err := errors.Join(worker.Close(), s.Sync()); err != nil {
		t.Fatal(err)
	}
	if names(s) != "ac" || s.lost(input) || s.lost(unrecorded) || s.Checkpoint(waiting) == nil {
		t.Errorf("%q are left, and the input is lost: %v", names(s), s.lost(input))
	}

	if err := s.Release("job"); err != nil {
		t.Fatal(err)
	}
	if must(s.Collect(Collection{})); names(s) != "" || !s.lost(input) || s.Checkpoint(waiting) != nil {
		t.Errorf("%q are left after its release", names(s))
	}
}

func TestAJournalIsReadPastItsListedSize(t *testing.T) {
	s := open(t, t.TempDir())
	add(t, s, "a")
	j := must(s.journals())[0]
	if got := trueSize(s.path(journalFolder, j.name), 7); got != j.size {
		t.Errorf("it has %d bytes, want %d", got, j.size)
	}
}
