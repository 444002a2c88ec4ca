package simulator

import (
	"sync/atomic"
	"time"
)

// A watchdog acts when something that is awaited is overdue.
type watchdog struct {
	act   func()
	timer *time.Timer
	// due is nil while nothing is awaited.
	due     atomic.Pointer[time.Time]
	expired atomic.Bool
}

// await starts a wait, which must be ended by arrived.
func (w *watchdog) await(patience time.Duration) {
	w.due.Store(new(time.Now().Add(patience)))
	if w.timer == nil {
		w.timer = time.AfterFunc(patience, w.check)
	} else {
		w.timer.Reset(patience)
	}
}

func (w *watchdog) arrived() {
	w.due.Store(nil)
	w.timer.Stop()
}

// check waits a moment more. If istate was suspended, as by Ctrl-Z, what it awaits may have come long ago.
func (w *watchdog) check() {
	const grace = 250 * time.Millisecond
	time.Sleep(grace)
	if due := w.due.Load(); due != nil && time.Since(*due) >= grace {
		w.expired.Store(true)
		w.act()
	}
}
