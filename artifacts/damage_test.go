package artifacts

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
)

func TestADamagedIndexLosesNoRecord(t *testing.T) {
	const page = 4096
	dir, random := t.TempDir(), rand.New(rand.NewPCG(3, 4))
	within := func(use func(*Store)) {
		s := must(Open(t.Context(), dir))
		use(s)
		if err := s.Close(); err != nil {
			t.Fatal(err)
		}
	}
	within(func(s *Store) {
		for _, name := range []string{"a", "b", "c"} {
			add(t, s, name)
		}
	})
	for trial := range 100 {
		path := filepath.Join(dir, "index.db")
		index := must(os.ReadFile(path))
		switch trial {
		case 0:
			index = nil
		case 1:
			index = []byte("not a database")
		case 2:
			index = index[:3*page]
		default:
			spoilt := index[page*random.IntN(min(12, len(index)/page)):][:600]
			for i := range spoilt {
				spoilt[i] = byte(random.Uint32())
			}
		}
		if err := os.WriteFile(path, index, 0o666); err != nil {
			t.Fatal(err)
		}
		within(func(s *Store) {
			if got := names(s); got != "abc" {
				t.Fatalf("after damage %d it holds %q", trial, got)
			}
		})
	}
}
