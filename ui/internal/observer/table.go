package observer

import (
	"container/list"
	"iter"
)

// table is a map of bounded size, which forgets the entry that was put longest ago.
type table[K comparable, V any] struct {
	limit int
	index map[K]*list.Element
	order list.List
}

type entry[K comparable, V any] struct {
	key   K
	value V
}

func newTable[K comparable, V any](limit int) *table[K, V] {
	return &table[K, V]{limit: limit, index: map[K]*list.Element{}}
}

func (t *table[K, V]) get(key K) (value V, ok bool) {
	if element, ok := t.index[key]; ok {
		return element.Value.(*entry[K, V]).value, true
	}
	return value, false
}

// put returns the value that had to make room, if any.
func (t *table[K, V]) put(key K, value V) (displaced V, full bool) {
	element, ok := t.index[key]
	switch {
	case ok:
	case len(t.index) < t.limit:
		element = t.order.PushBack(new(entry[K, V]))
	default:
		element = t.order.Front()
		oldest := element.Value.(*entry[K, V])
		displaced, full = oldest.value, true
		delete(t.index, oldest.key)
	}
	*element.Value.(*entry[K, V]) = entry[K, V]{key, value}
	t.index[key] = element
	t.order.MoveToBack(element)
	return displaced, full
}

func (t *table[K, V]) remove(key K) {
	if element, ok := t.index[key]; ok {
		t.order.Remove(element)
		delete(t.index, key)
	}
}

// all yields the oldest entry first. The entry in hand may be removed.
func (t *table[K, V]) all() iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		for element := t.order.Front(); element != nil; {
			e, next := element.Value.(*entry[K, V]), element.Next()
			if !yield(e.key, e.value) {
				return
			}
			element = next
		}
	}
}
