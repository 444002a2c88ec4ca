package folder

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/istate/istate/artifacts"
)

const ledgerFormat = 1

// An Entry says that istate wrote a file.
type Entry struct {
	// Name is the file's path within the folder, with forward slashes.
	Name   string `json:"name"`
	SHA256 string `json:"sha256"`
	// Owner names the result that the file is part of. It is empty for a spare copy, which any command may replace.
	Owner string `json:"owner,omitempty"`
	// Worth, if not nil, is the exact value of the result's best controller. It words a notice, and decides nothing.
	Worth *float64 `json:"worth,omitempty"`
}

// A ledger lists what istate has written in a folder. A name has two entries
// while its file is being replaced, so that after a kill either content is known.
// It is indexed by name in lower case, since some systems take Base and base for one file.
type ledger map[string][]Entry

type storedLedger struct {
	Format int     `json:"format"`
	Files  []Entry `json:"files"`
}

// add keeps the first entry for each name and content.
func (l ledger) add(entries ...Entry) {
	for _, e := range entries {
		key := strings.ToLower(e.Name)
		listed := slices.ContainsFunc(l[key], func(other Entry) bool { return other.Name == e.Name && other.SHA256 == e.SHA256 })
		if !listed && filepath.IsLocal(e.Name) {
			l[key] = append(l[key], e)
		}
	}
}

// find returns the entry for a file's present content.
func (l ledger) find(name, sha256 string) (Entry, bool) {
	for _, e := range l[strings.ToLower(name)] {
		if e.SHA256 == sha256 {
			return e, true
		}
	}
	return Entry{}, false
}

func (l ledger) lists(name string) bool { return len(l[strings.ToLower(name)]) > 0 }

func (l ledger) forget(name string) {
	key := strings.ToLower(name)
	l[key] = slices.DeleteFunc(l[key], func(e Entry) bool { return e.Name == name })
}

// entries returns, in order, those that are wanted.
func (l ledger) entries(wanted func(Entry) bool) []Entry {
	found := []Entry{}
	for _, entries := range l {
		for _, e := range entries {
			if wanted(e) {
				found = append(found, e)
			}
		}
	}
	slices.SortFunc(found, func(a, b Entry) int {
		return cmp.Or(strings.Compare(a.Name, b.Name), strings.Compare(a.SHA256, b.SHA256))
	})
	return found
}

// checkFormat refuses a ledger of a later format. It reads only the first field, since a ledger can be large.
func (f *Folder) checkFormat() error {
	path := f.path(ledgerFolder, ledgerFile)
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	format := 0
	if _, err := fmt.Fscanf(file, `{"format":%d`, &format); err == nil && format > ledgerFormat {
		return refusef("%s has format %d, but this istate reads format %d; use a newer istate or another --out", path, format, ledgerFormat)
	}
	return nil
}

// readLedger takes a missing or damaged ledger for an empty one, which errs towards keeping files.
func (f *Folder) readLedger() (ledger, error) {
	data, _ := os.ReadFile(f.path(ledgerFolder, ledgerFile))
	var stored storedLedger
	if json.Unmarshal(data, &stored) != nil || stored.Format != ledgerFormat {
		return ledger{}, f.checkFormat()
	}
	l := make(ledger, len(stored.Files))
	l.add(stored.Files...)
	return l, nil
}

func (f *Folder) writeLedger(l ledger) error {
	data, err := json.Marshal(storedLedger{ledgerFormat, l.entries(func(Entry) bool { return true })})
	path := f.path(ledgerFolder, ledgerFile)
	if err != nil || artifacts.Holds(path, artifacts.Hash(data)) {
		return err
	}
	return artifacts.WriteFile(path, data)
}
