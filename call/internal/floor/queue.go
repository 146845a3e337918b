package floor

import (
	"slices"

	"sidetone/call/mcpt"
)

// queue holds the requests that wait: higher priority first, then in order of arrival.
type queue []mcpt.Waiting

// maxGrantSize keeps Floor Granted, which carries the queue, in one unfragmented packet.
const maxGrantSize = 1200

func (q queue) find(user string) int {
	return slices.IndexFunc(q, func(w mcpt.Waiting) bool { return w.User == user })
}

// add queues a request and reports whether there was room. A repeated request keeps its place.
func (q *queue) add(request mcpt.Waiting, capacity int) bool {
	if i := q.find(request.User); i >= 0 {
		(*q)[i].SSRC = request.SSRC
		return true
	}
	if len(*q) >= capacity || q.grantSize()+entrySize(request) > maxGrantSize {
		return false
	}
	place := slices.IndexFunc(*q, func(w mcpt.Waiting) bool { return w.Priority < request.Priority })
	if place < 0 {
		place = len(*q)
	}
	*q = slices.Insert(*q, place, request)
	return true
}

// grantSize is the size of a Floor Granted for the head of the queue, whose
// own fields take as much room as its entry would.
func (q queue) grantSize() int {
	const headerSizeAndIndicator = 12 + 4 + 4
	size := headerSizeAndIndicator
	for _, w := range q {
		size += entrySize(w)
	}
	return size
}

func entrySize(w mcpt.Waiting) int {
	const ssrcAndInfo = 8 + 4
	return ssrcAndInfo + (2+len(w.User)+3)&^3
}

// remove takes out the sender of a Floor Release, which need not name its user.
func (q *queue) remove(release *mcpt.Message) {
	*q = slices.DeleteFunc(*q, func(w mcpt.Waiting) bool { return w.User == release.User || w.SSRC == release.SSRC })
}

// inherit takes over the queue of a Floor Granted, as far as it can be passed on.
func inherit(grant *mcpt.Message) (q queue) {
	for _, w := range grant.Queue {
		if w.User != grant.User {
			q.add(w, len(grant.Queue))
		}
	}
	return q
}
