package keying

import (
	"crypto/sha256"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"sidetone/call/keying/internal/mikey"
	"sidetone/media"
)

const (
	maxOpenedPerCaller = 64
	maxOpened          = 1024
)

// attempt is a verified key message, and the call that it came with.
type attempt struct {
	digest   [sha256.Size]byte
	dated    time.Time
	callerID string
	callID   uint16
	cipher   *media.Cipher // once opened
}

func newAttempt(m *mikey.Received, callerID string, callID uint16) attempt {
	return attempt{digest: sha256.Sum256(m.Content()), dated: m.Time, callerID: callerID, callID: callID}
}

// replayTable remembers the key messages that were opened, until they are stale. Each caller has
// a share of it, so that one cannot crowd out the rest. It never makes room by letting a replay in.
type replayTable struct {
	mu      sync.Mutex
	callers map[string]*callerHistory
}

type callerHistory struct {
	opened []attempt
	floor  time.Time // the date of the latest message dropped for want of room
}

// find returns the cipher of a retransmission, an error for a replay, and neither for a new message.
func (t *replayTable) find(a attempt) (*media.Cipher, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.callers[a.callerID].find(a)
}

func (h *callerHistory) find(a attempt) (*media.Cipher, error) {
	if h == nil {
		return nil, nil
	}
	i := slices.IndexFunc(h.opened, func(earlier attempt) bool { return earlier.digest == a.digest })
	switch {
	case i >= 0 && h.opened[i].callID == a.callID:
		return h.opened[i].cipher, nil
	case i >= 0:
		return nil, errors.New("the key message is a replay: it has already been used for another call")
	case !a.dated.After(h.floor):
		return nil, errors.New("the key message may be a replay: this caller has made too many calls since its date")
	}
	return nil, nil
}

// add records a message and returns the cipher to use: c, unless another goroutine opened the message first.
func (t *replayTable) add(a attempt, c *media.Cipher, forgetBefore time.Time) (*media.Cipher, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if earlier, err := t.callers[a.callerID].find(a); earlier != nil || err != nil {
		return earlier, err
	}
	total := t.forget(forgetBefore)
	h := t.callers[a.callerID]
	if h == nil {
		h = &callerHistory{}
	}
	switch {
	case len(h.opened) == maxOpenedPerCaller:
		h.floor, h.opened = h.opened[0].dated, slices.Delete(h.opened, 0, 1)
	case total >= maxOpened:
		return nil, errors.New("the replay check is full: there have been too many protected calls in the last few minutes")
	}
	a.cipher = c
	h.opened = append(h.opened, a)
	slices.SortFunc(h.opened, func(a, b attempt) int { return a.dated.Compare(b.dated) })
	if t.callers == nil {
		t.callers = map[string]*callerHistory{}
	}
	t.callers[a.callerID] = h
	return c, nil
}

// forget drops the messages dated before a time, and returns how many are left.
func (t *replayTable) forget(before time.Time) (left int) {
	maps.DeleteFunc(t.callers, func(_ string, h *callerHistory) bool {
		h.opened = slices.DeleteFunc(h.opened, func(a attempt) bool { return a.dated.Before(before) })
		left += len(h.opened)
		return len(h.opened) == 0
	})
	return left
}
