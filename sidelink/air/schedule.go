package air

import (
	"container/heap"
	"time"
)

// schedule yields items in order of time and, at one time, in the order added.
type schedule[T any] struct {
	entries entries[T]
	added   uint64
}

type entry[T any] struct {
	at    time.Duration
	order uint64
	item  T
}

// add and popDue pass no entry through heap.Push or heap.Pop, which would allocate a box for it.
func (s *schedule[T]) add(at time.Duration, item T) {
	s.added++
	s.entries = append(s.entries, entry[T]{at, s.added, item})
	heap.Fix(&s.entries, len(s.entries)-1)
}

func (s *schedule[T]) next() (time.Duration, bool) {
	if len(s.entries) == 0 {
		return 0, false
	}
	return s.entries[0].at, true
}

func (s *schedule[T]) popDue(now time.Duration) (entry[T], bool) {
	if at, ok := s.next(); !ok || at > now {
		return entry[T]{}, false
	}
	first := s.entries[0]
	heap.Pop(&s.entries)
	return first, true
}

type entries[T any] []entry[T]

func (e *entries[T]) Len() int      { return len(*e) }
func (e *entries[T]) Swap(i, j int) { (*e)[i], (*e)[j] = (*e)[j], (*e)[i] }
func (e *entries[T]) Push(x any)    { *e = append(*e, x.(entry[T])) }

func (e *entries[T]) Less(i, j int) bool {
	a, b := &(*e)[i], &(*e)[j]
	return a.at < b.at || a.at == b.at && a.order < b.order
}

func (e *entries[T]) Pop() any {
	last := len(*e) - 1
	(*e)[last] = entry[T]{}
	*e = (*e)[:last]
	return nil
}
