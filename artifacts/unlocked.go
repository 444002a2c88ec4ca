package artifacts

import (
	"errors"
	"maps"
	"slices"
	"syscall"
)

// This file serves file systems that have no locks, such as Lustre without its flock option, or NFS without lockd.
// bbolt cannot be opened there, so each process builds an index of its own from the journals, in memory.

func lacksLocks(err error) bool {
	return errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.ENOLCK)
}

// A bucket is one of the index's maps.
type bucket interface {
	Get(key []byte) []byte
	Put(key, value []byte) error
	ForEach(visit func(key, value []byte) error) error
}

type memoryIndex struct{ records, journals memoryBucket }

func newMemoryIndex() *memoryIndex { return &memoryIndex{memoryBucket{}, memoryBucket{}} }

type memoryBucket map[string][]byte

func (b memoryBucket) Get(key []byte) []byte { return b[string(key)] }

func (b memoryBucket) Put(key, value []byte) error {
	b[string(key)] = value
	return nil
}

func (b memoryBucket) ForEach(visit func(key, value []byte) error) error {
	for _, key := range slices.Sorted(maps.Keys(b)) {
		if err := visit([]byte(key), b[key]); err != nil {
			return err
		}
	}
	return nil
}
