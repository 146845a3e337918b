package air

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

func TestScheduleAgreesWithASortedList(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	var s schedule[int]
	var want []entry[int]
	for i := range 20000 {
		now := time.Duration(i / 10)
		if random.IntN(5) < 2 {
			e := entry[int]{at: now + time.Duration(random.IntN(1+i/1000)), item: i}
			s.add(e.at, e.item)
			want = append(want, e)
			slices.SortStableFunc(want, func(a, b entry[int]) int { return int(a.at - b.at) })
			continue
		}
		got, ok := s.popDue(now)
		if due := len(want) > 0 && want[0].at <= now; ok != due || ok && got.item != want[0].item {
			t.Fatalf("at %v got %v, %v of %v", now, got, ok, want)
		}
		if ok {
			want = want[1:]
		}
		if s.len() != len(want) {
			t.Fatalf("%d wait, want %d", s.len(), len(want))
		}
	}
}
