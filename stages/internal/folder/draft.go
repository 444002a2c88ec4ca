package folder

import (
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/istate/istate/artifacts"
	"github.com/istate/istate/internal/bug"
	"github.com/istate/istate/internal/busy"
)

// A draft is saved this often, or less if that would take more than one part in so many of the time.
const (
	draftInterval = time.Second
	draftShare    = 100
)

// A Draft keeps a command's best controller so far on the disk, in a file that no other command touches.
// It is what is left if the command ends with no chance to write its result: by a kill, say, or for want of memory.
type Draft struct {
	path string

	mu sync.Mutex
	// unsaved encodes the latest offer. It is nil once that has been saved.
	unsaved func() ([]byte, error)

	stop   func()
	saving sync.WaitGroup
}

// NewDraft returns a draft whose file's name begins with stem. It must be ended, by Keep or by Discard.
func (f *Folder) NewDraft(stem string) *Draft { return f.newDraft(stem, draftInterval) }

func (f *Folder) newDraft(stem string, interval time.Duration) *Draft {
	name := fmt.Sprintf("%s.%s-%.6s.json", stem, time.Now().Format(timeInNames), rand.Text())
	stopped := make(chan struct{})
	d := &Draft{path: f.path(Unfinished, name), stop: sync.OnceFunc(func() { close(stopped) })}
	d.saving.Go(func() {
		for wait := interval; ; {
			select {
			case <-stopped:
				return
			case <-time.After(wait):
			}
			began := time.Now()
			d.save()
			wait = max(interval, draftShare*time.Since(began))
		}
	})
	return d
}

// Offer makes a controller the one to save next. It does not wait, and encode may be called later from another goroutine.
func (d *Draft) Offer(encode func() ([]byte, error)) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.unsaved = encode
}

// save ignores failures: the work goes on, and it is the result's own writing that reports a full disk.
func (d *Draft) save() {
	d.mu.Lock()
	encode := d.unsaved
	d.unsaved = nil
	d.mu.Unlock()
	if encode == nil {
		return
	}
	if data, err := bug.Try(encode); err == nil {
		_ = artifacts.WriteFile(d.path, data)
	}
}

func (d *Draft) end() {
	d.stop()
	d.saving.Wait()
}

// Keep saves the latest offer for good, and returns its path, or "" if there is no file.
func (d *Draft) Keep() string {
	d.end()
	d.save()
	if _, err := os.Stat(d.path); err != nil {
		return ""
	}
	return d.path
}

// Discard removes the draft, once the result that it stood for has been written.
func (d *Draft) Discard() {
	d.end()
	if busy.Remove(d.path) == nil {
		_ = os.Remove(filepath.Dir(d.path)) // It fails while other drafts are there.
	}
}
