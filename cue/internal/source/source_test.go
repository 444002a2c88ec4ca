package source

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"cuelang.org/go/cue/cuecontext"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func oneFile(text string) Files {
	return must(ReadFS("spec", fstest.MapFS{"a.cue": {Data: []byte(text)}}))
}

func asJSON(files Files) string {
	return string(must(cuecontext.New().BuildInstance(files.Parse()).MarshalJSON()))
}

func TestEveryCUEFileOfAFolderCounts(t *testing.T) {
	folder := fstest.MapFS{}
	for i, name := range []string{"B.CUE", "_draft.cue", "a_test.cue", "a_tool.cue", "json:c.cue", "._a.cue", ".#a.cue", "a.txt", "deep.cue/a.cue"} {
		folder[name] = &fstest.MapFile{Data: fmt.Appendf(nil, "f%d: true", i)}
	}
	files := must(ReadFS("spec", folder))
	if got, want := asJSON(files), `{"f0":true,"f1":true,"f2":true,"f3":true,"f4":true}`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if got := files.Paths(files.Parse()); len(got) != 5 || got[2] != filepath.Join("spec", "a_test.cue") {
		t.Errorf("its paths are %q", got)
	}
}

func TestWhatEditorsSaveIsRead(t *testing.T) {
	for encoding, text := range map[string]string{
		"UTF-8 with a mark": "\xef\xbb\xbfa: \"é\"\r\nb: 1",
		"Windows-1252":      "a: \"\xe9\"\rb: 1",
		"UTF-16":            "\xff\xfea\x00:\x00\"\x00\xe9\x00\"\x00\n\x00b\x00:\x001\x00",
	} {
		if got := asJSON(oneFile(text)); got != `{"a":"é","b":1}` {
			t.Errorf("%s gave %s", encoding, got)
		}
	}
}

func TestWhatIsNoSpecIsRefused(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "a.txt"), nil, 0o666); err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{"a.txt": ": a spec is a .cue file", "": ": the folder has no .cue file", "absent.cue": ": "} {
		path := filepath.Join(dir, name)
		if _, err := Read(path); err == nil || !strings.HasPrefix(err.Error(), path+want) {
			t.Errorf("%s gave %v", path, err)
		}
	}
}

func TestPositionsAreInTheUsersFiles(t *testing.T) {
	files := oneFile("a: 1\n  b: 2")
	position := files.Parse().Files[0].Decls[1].Pos()
	path := filepath.Join("spec", "a.cue")
	if got := files.Show(position); got != path+":2:3" || !IsUsers(position) {
		t.Errorf("b is at %s", got)
	}
	if got := files.Unalias("in " + position.Filename()); got != "in "+path {
		t.Errorf("got %s", got)
	}
}

func TestReplacingReachesEveryPlaceThatAValueIsWritten(t *testing.T) {
	const written = "a: b: 1\n{a: ({b: 1} & {b: int, c: b + 1})}"
	files := oneFile(written)
	replace := func(files Files, path, value string) Files {
		return files.Replacing(strings.Split(path, "."), must(NewValue([]byte(value))))
	}
	once := replace(files, "a.b", "5")
	got := []string{asJSON(replace(once, "a.b", "7")), asJSON(replace(once, "d.e", `"new"`)), asJSON(once), asJSON(files)}
	want := []string{`{"a":{"b":7,"c":8}}`, `{"a":{"b":5,"c":6},"d":{"e":"new"}}`, `{"a":{"b":5,"c":6}}`, `{"a":{"b":1,"c":2}}`}
	if !slices.Equal(got, want) {
		t.Errorf("got %s, want %s", got, want)
	}
	if _, err := NewValue([]byte("{")); err == nil {
		t.Error("a value that does not parse was taken")
	}
}

func TestOnlyWholeExponentsBecomeInts(t *testing.T) {
	for number, want := range map[string]string{"1e2": "100", "2.5E1": "25", "1e-2": "", "100.0": "", "1e16": "", "100": ""} {
		files := oneFile("a: int & " + number)
		if got, _ := WholeExponent(number); got != want || files.HasWholeExponents() != (want != "") {
			t.Errorf("%s gave %q, want %q", number, got, want)
		}
		if want != "" && asJSON(files.SpellingOutExponents()) != `{"a":`+want+"}" {
			t.Errorf("%s was not spelt out", number)
		}
	}
}

func TestJSONIsASpecIfItHasExperiments(t *testing.T) {
	for text, isSpec := range map[string]bool{
		"\xef\xbb\xbf{\r\n\"experiments\"\r\n: {\"a\\/b\": 1E3}\n, \"title\": \"\\u00e9\"}": true,
		`{"format": 1, "actions": ["experiments"]}`:                                         false,
		"": false,
	} {
		path := filepath.Join(t.TempDir(), "a.JSON")
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		if IsJSONSpec(path) != isSpec {
			t.Errorf("%q is a spec: %v", text, !isSpec)
		}
		if want := `{"experiments":{"a/b":1E+3},"title":"é"}`; isSpec && asJSON(must(Read(path))) != want {
			t.Errorf("got %s, want %s", asJSON(must(Read(path))), want)
		}
	}
}
