package air

import (
	"container/heap"
	"slices"
	"time"
)

// schedule yields items in order of time and, at one time, in the order added.
// Without jitter they are added in that order, and then cost the same however many wait.
type schedule[T any] struct {
	// queue, from its head on, has those that came in order. The rest are in the heap of overtakers.
	queue      []entry[T]
	head       int
	overtakers entries[T]
	added      uint64
}

type entry[T any] struct {
	at    time.Duration
	order uint64
	item  T
}

func (e *entry[T]) before(other *entry[T]) bool {
	return e.at < other.at || e.at == other.at && e.order < other.order
}

func (s *schedule[T]) len() int { return len(s.queue) - s.head + len(s.overtakers) }

// add and popDue pass no entry through heap.Push or heap.Pop, which would allocate a box for it.
func (s *schedule[T]) add(at time.Duration, item T) {
	s.added++
	e := entry[T]{at, s.added, item}
	if len(s.queue) == 0 || s.queue[len(s.queue)-1].at <= at {
		s.queue = append(s.queue, e)
		return
	}
	s.overtakers = append(s.overtakers, e)
	heap.Fix(&s.overtakers, len(s.overtakers)-1)
}

// first returns the earliest entry, or nil. The queue outlasts all that overtake it.
func (s *schedule[T]) first() *entry[T] {
	switch {
	case len(s.queue) == 0:
		return nil
	case len(s.overtakers) > 0 && s.overtakers[0].before(&s.queue[s.head]):
		return &s.overtakers[0]
	}
	return &s.queue[s.head]
}

func (s *schedule[T]) next() (time.Duration, bool) {
	if first := s.first(); first != nil {
		return first.at, true
	}
	return 0, false
}

func (s *schedule[T]) popDue(now time.Duration) (entry[T], bool) {
	first := s.first()
	if first == nil || first.at > now {
		return entry[T]{}, false
	}
	due := *first
	if first != &s.queue[s.head] {
		heap.Pop(&s.overtakers)
		return due, true
	}
	*first = entry[T]{}
	if s.head++; s.head > len(s.queue)/2 {
		s.queue, s.head = slices.Delete(s.queue, 0, s.head), 0
	}
	return due, true
}

type entries[T any] []entry[T]

func (e *entries[T]) Len() int      { return len(*e) }
func (e *entries[T]) Swap(i, j int) { (*e)[i], (*e)[j] = (*e)[j], (*e)[i] }
func (e *entries[T]) Push(x any)    { *e = append(*e, x.(entry[T])) }

func (e *entries[T]) Less(i, j int) bool { return (*e)[i].before(&(*e)[j]) }

func (e *entries[T]) Pop() any {
	last := len(*e) - 1
	(*e)[last] = entry[T]{}
	*e = (*e)[:last]
	return nil
}
