package folder

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/stages/internal/fault"
)

func claim(t *testing.T, dir string, inputs ...string) *Folder {
	t.Helper()
	f, err := Claim(t.Context(), dir, Options{Inputs: inputs, Notify: func(string) {}, Parallel: func(n int, task func(int)) {
		for i := range n {
			task(i)
		}
	}})
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func write(t *testing.T, dir string, result Result, inputs ...string) error {
	t.Helper()
	f := claim(t, dir, inputs...)
	defer f.Release()
	_, err := f.Write(t.Context(), result)
	return err
}

func mustWrite(t *testing.T, dir string, files ...File) {
	t.Helper()
	if err := write(t, dir, Result{Owner: "a", Files: files}); err != nil {
		t.Fatal(err)
	}
}

func put(t *testing.T, path, content string) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(content), 0o666)); err != nil {
		t.Fatal(err)
	}
}

// contents maps the content of each file under a folder to its name.
func contents(t *testing.T, dir string) map[string]string {
	t.Helper()
	found := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() && !strings.HasPrefix(name, ledgerFolder) {
			data, _ := os.ReadFile(filepath.Join(dir, name))
			found[string(data)] = name
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return found
}

func isSetAside(name string) bool {
	return strings.HasPrefix(name, keptFolder) || strings.HasPrefix(name, earlierFolder)
}

// Two owners write, the user edits and commands are cut short, in a random order.
func TestNothingPreciousIsEverLost(t *testing.T) {
	names := []string{"x", "controllers/x.json", "controllers/y.json", "controllers/x.html", "sub/deep/y", "z/x"}
	for seed := range uint64(60) {
		random, dir := rand.New(rand.NewPCG(seed, 1)), t.TempDir()
		// precious holds who may yet destroy each content: an owner, or nobody.
		precious := map[string]string{"a file where a folder goes": "nobody"}
		put(t, filepath.Join(dir, "z"), "a file where a folder goes")
		for turn := range 25 {
			content := func(name string) string { return fmt.Sprint(turn, name) }
			if name := names[random.IntN(len(names)-1)]; random.IntN(3) == 0 {
				old, _ := os.ReadFile(filepath.Join(dir, name))
				delete(precious, string(old))
				put(t, filepath.Join(dir, name), content(name))
				precious[content(name)] = "nobody"
				continue
			}
			result := []Result{{Owner: "whole"}, {Owner: "sweep", Sweep: &Sweep{Captions: []string{"x"}}}}[random.IntN(2)]
			for _, i := range random.Perm(len(names))[:1+random.IntN(len(names))] {
				file := NewFile(names[i], []byte(content(names[i])))
				file.Worth = new(random.Float64())
				result.Files = append(result.Files, file)
			}
			cutShort := random.IntN(4) == 0
			if cutShort {
				result.Files[len(result.Files)-1].Read = func() ([]byte, error) { return nil, errors.New("killed") }
			}
			if err := write(t, dir, result); (err != nil) != cutShort {
				t.Fatalf("seed %d, turn %d: %v", seed, turn, err)
			}
			found := contents(t, dir)
			for content, owner := range precious {
				switch name := found[content]; {
				case owner == result.Owner && name != "" && !isSetAside(name) && !cutShort:
					t.Fatalf("seed %d, turn %d: %s is stale", seed, turn, name)
				case owner == result.Owner && name == "":
					delete(precious, content)
				case name == "":
					t.Fatalf("seed %d, turn %d: %q was lost", seed, turn, content)
				}
			}
			for _, file := range result.Files {
				switch written := found[content(file.Name)] == file.Name; {
				case written && strings.HasSuffix(file.Name, ".json"):
					precious[content(file.Name)] = "nobody"
				case written:
					precious[content(file.Name)] = result.Owner
				case !cutShort:
					t.Fatalf("seed %d, turn %d: %s was not written", seed, turn, file.Name)
				}
			}
		}
	}
}

func TestOnlyASweepsChangedControllersMove(t *testing.T) {
	dir := t.TempDir()
	for _, edit := range []string{"first", "second", "second"} {
		files := []File{
			NewFile("controllers/same.json", []byte("same")), NewFile("controllers/changed.json", []byte(edit+" controller")),
			NewFile("caption", []byte(edit+" caption")), NewFile("table", []byte(edit+" table")),
		}
		if err := write(t, dir, Result{Owner: "a", Files: files, Sweep: &Sweep{Captions: []string{"caption"}}}); err != nil {
			t.Fatal(err)
		}
	}
	moved := slices.Sorted(maps.Keys(contents(t, filepath.Join(dir, earlierFolder))))
	if want := []string{"first caption", "first controller"}; !slices.Equal(moved, want) {
		t.Errorf("%q moved, want %q", moved, want)
	}
}

func TestASpareCopyLastsAsLongAsItsOriginal(t *testing.T) {
	dir := t.TempDir()
	report := NewFile("report.html", []byte("page"))
	report.Spare = true
	mustWrite(t, dir, NewFile("controllers/x.json", []byte("first")), NewFile("controllers/x.html", []byte("page")), report)
	hasReport := func() bool { return artifacts.Holds(filepath.Join(dir, report.Name), report.Digest) }

	unrelated := Result{Owner: "b", Files: []File{NewFile("controllers/y.json", []byte("unrelated"))}}
	if err := write(t, dir, unrelated); err != nil || !hasReport() {
		t.Errorf("another result took the report away: %v", err)
	}
	mustWrite(t, dir, NewFile("controllers/x.json", []byte("second, with no page")))
	if found := contents(t, dir); hasReport() || path.Dir(found["page"]) != path.Dir(found["first"]) {
		t.Errorf("the page is not with the controller that it describes: %v", found)
	}
}

func TestACopyFollowsItsOriginalWithoutALedger(t *testing.T) {
	for report, stays := range map[string]bool{"page": false, "the user's own": true} {
		dir := t.TempDir()
		put(t, filepath.Join(dir, "controllers/x.html"), "page")
		put(t, filepath.Join(dir, "report.html"), report)
		err := write(t, dir, Result{Owner: "a", Vacate: []string{"controllers/x.html"}, Copies: []string{"report.html"}})
		if _, absent := os.Stat(filepath.Join(dir, "report.html")); err != nil || (absent == nil) != stays {
			t.Errorf("with the report %q: %v, %v", report, err, absent)
		}
	}
}

func TestADraftIsSavedUnasked(t *testing.T) {
	dir := t.TempDir()
	f := claim(t, dir)
	defer f.Release()
	draft := f.newDraft("x", time.Millisecond)
	draft.Offer(func() ([]byte, error) { return []byte("so far"), nil })
	for deadline := time.Now().Add(time.Minute); !artifacts.Holds(draft.path, artifacts.Hash([]byte("so far"))); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("it was never saved")
		}
	}
	other := f.NewDraft("x")
	other.Offer(func() ([]byte, error) { return []byte("another"), nil })
	kept := other.Keep()
	draft.Discard()
	if found := contents(t, dir); len(found) != 1 || filepath.Join(dir, found["another"]) != kept {
		t.Errorf("after one draft is kept as %s and one discarded, there are %v", kept, found)
	}
}

func TestAnInputIsKnownByAnyPath(t *testing.T) {
	dir, link := t.TempDir(), filepath.Join(t.TempDir(), "link")
	mustWrite(t, dir, NewFile("x", []byte("old")))
	if err := os.Symlink(filepath.Join(dir, "x"), link); err != nil {
		t.Skip(err)
	}
	err := write(t, dir, Result{Owner: "a", Files: []File{NewFile("x", []byte("new"))}}, link)
	if !errors.As(err, new(fault.InputError)) {
		t.Errorf("replacing the input gave %v", err)
	}
	err = write(t, dir, Result{Owner: "a", Files: []File{NewFile("y", []byte("new"))}}, link)
	if err != nil || contents(t, dir)["old"] != "x" {
		t.Errorf("the input was taken for stale: %v", err)
	}
}

func TestRenamingByCaseKeepsTheNewFile(t *testing.T) {
	dir := t.TempDir()
	mustWrite(t, dir, NewFile("Base", []byte("same")))
	mustWrite(t, dir, NewFile("base", []byte("same")))
	if entries, _ := os.ReadDir(dir); len(entries) != 2 || contents(t, dir)["same"] != "base" {
		t.Errorf("the folder holds %v", entries)
	}
}

func TestADamagedLedgerKeepsFilesAndANewerOneIsRefused(t *testing.T) {
	dir := t.TempDir()
	mustWrite(t, dir, NewFile("x", []byte("old")))
	put(t, filepath.Join(dir, ledgerFolder, ledgerFile), `{"format": 1, "fil`)
	mustWrite(t, dir, NewFile("x", []byte("new")))
	if contents(t, dir)["old"] == "" {
		t.Error("a file of no known origin was replaced")
	}
	put(t, filepath.Join(dir, ledgerFolder, ledgerFile), `{"format": 2}`)
	if _, err := Claim(t.Context(), dir, Options{}); !errors.As(err, new(fault.InputError)) {
		t.Errorf("a newer ledger gave %v", err)
	}
}

// This text is format 1, and must always be read.
func TestLedgerFormat1(t *testing.T) {
	const sha256OfOld = "cba06b5736faf67e54b07b561eae94395e774c517a7d910a54369e1263ccfbd4"
	dir := t.TempDir()
	put(t, filepath.Join(dir, "plain"), "old")
	put(t, filepath.Join(dir, "other"), "old")
	put(t, filepath.Join(dir, ledgerFolder, ledgerFile), `{"format":1,"files":[`+
		`{"name":"other","sha256":"`+sha256OfOld+`","owner":"b","worth":2},{"name":"plain","sha256":"`+sha256OfOld+`","owner":"a"}]}`)
	mustWrite(t, dir, NewFile("plain", []byte("new")), NewFile("other", []byte("new")))
	if kept, _ := filepath.Glob(filepath.Join(dir, keptFolder, "*", "*")); len(kept) != 1 || filepath.Base(kept[0]) != "other" {
		t.Errorf("kept %v", kept)
	}
}

func TestWaitingEndsWithTheContext(t *testing.T) {
	dir := t.TempDir()
	defer claim(t, dir).Release()
	ctx, cancel := context.WithCancel(t.Context())
	if _, err := Claim(ctx, dir, Options{Sociable: true, Notify: func(string) { cancel() }}); !errors.Is(err, context.Canceled) {
		t.Errorf("claiming a folder that is taken gave %v", err)
	}
}
