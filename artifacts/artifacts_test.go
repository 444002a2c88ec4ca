package artifacts

import (
	"bytes"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func add(t *testing.T, s *Store, name string) *Record {
	t.Helper()
	blob := must(s.Put(bytes.Repeat([]byte(name), 10_000)))
	r := &Record{Key: Key(Hash([]byte(name))), Kind: "test", Name: name, Recipe: "a 1\n", Notes: []byte{1}, Made: time.Unix(5, 0), Files: []File{{Name: "out", Digest: blob}, must(s.Keep("tiny", []byte("x")))}}
	if err := s.Add(r); err != nil {
		t.Fatal(err)
	}
	return r
}

func names(s *Store) (all string) {
	for _, name := range []string{"a", "b", "c"} {
		if r := must(s.Lookup([]Key{Key(Hash([]byte(name)))}))[0]; r != nil && s.Whole(r) {
			all += name
		}
	}
	return all
}

func open(t *testing.T, dir string) *Store {
	t.Helper()
	s := must(Open(t.Context(), dir))
	t.Cleanup(func() {
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	})
	return s
}

func TestWorkersRecordsSurviveWithoutAnIndex(t *testing.T) {
	dir := t.TempDir()
	worker := must(OpenUnindexed(t.Context(), dir))
	want := add(t, worker, "a")
	add(t, worker, "b")
	add(t, worker, "c")
	if _, err := os.Stat(worker.path(indexFile)); err == nil || worker.Close() != nil {
		t.Error("the worker opened the index")
	}

	// Damage to one record, and half of another at the end, cost nothing else.
	path := worker.path(journalFolder, must(worker.journals())[0].name)
	journal := must(os.ReadFile(path))
	journal[len(journal)/2]++
	if err := os.WriteFile(path, append(journal, journal[:20]...), 0o600); err != nil {
		t.Fatal(err)
	}
	s := open(t, dir)
	if got := must(s.Lookup([]Key{want.Key}))[0]; !reflect.DeepEqual(got, want) || names(s) != "ac" || len(must(s.Check())) != 1 {
		t.Errorf("found %q, and %+v", names(s), got)
	}
}

func TestCollectionRemovesTheLeastRecentlyUsed(t *testing.T) {
	s := open(t, t.TempDir())
	a, _, c := add(t, s, "a"), add(t, s, "b"), add(t, s, "c")
	s.now = func() time.Time { return time.Now().Add(3 * useInterval) }
	s.Whole(c)
	collection := Collection{Keep: []Key{a.Key}, MaxBytes: 25_000, DryRun: true}
	planned := must(s.Collect(collection))
	collection.DryRun = false
	if done := must(s.Collect(collection)); done != planned || done.Records != 1 || names(s) != "ac" {
		t.Errorf("planned %+v and did %+v, leaving %q", planned, done, names(s))
	}
}

func TestNewerFormatsAreRefused(t *testing.T) {
	dir := t.TempDir()
	if err := WriteFile(dir+"/"+formatFile, fmt.Appendf(nil, formatLine, storeFormat+1)); err != nil {
		t.Fatal(err)
	}
	if _, err := Open(t.Context(), dir); err == nil || !strings.Contains(err.Error(), "has format 2") {
		t.Errorf("got %v", err)
	}
}

func FuzzJournal(f *testing.F) {
	f.Add((&Record{Name: "a", Files: []File{{Name: "x"}}}).encode())
	f.Fuzz(func(t *testing.T, junk []byte) {
		good := (&Record{Name: "good", Made: time.Unix(1, 0)}).encode()
		found, _, _ := frames(append(junk, good...))
		for _, framed := range found {
			_, _ = decodeRecord(framed)
		}
		if len(found) == 0 || !bytes.HasSuffix(found[len(found)-1], good) {
			t.Error("a whole record was lost after the junk")
		}
	})
}

func TestTablesRoundTrip(t *testing.T) {
	table := &Table{Title: "t", Note: "n"}
	for _, v := range []Value{FloatValue(-0.1), IntValue(1 << 40), BoolValue(true), TextValue(`=1+1,"η"`)} {
		c := table.Add(Field{Name: fmt.Sprint("c", v.Type), Type: v.Type, Unit: "s", Meaning: "m", Hidden: v.Type == Bool})
		c.Append(v)
		c.Append(Value{})
	}
	for _, want := range []*Table{table, table.Head(0)} {
		if got := must(ReadArrow(must(want.Arrow()))); !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
	if got, want := string(must(table.CSV())), "c1,c2,c4\n-0.1,1099511627776,\"'=1+1,\"\"η\"\"\"\n,,\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if _, err := ReadArrow(must(table.Arrow())[:100]); err == nil {
		t.Error("half a file was read")
	}
}
