package inspector

import (
	"slices"
	"time"

	"sidetone/ui/internal/ladder"
)

// list is a cursor and a scroll position in a ladder's rows. Both go by row
// number, so they stay put while rows come and go.
type list struct {
	ladder *ladder.Ladder
	view   *ladder.View
	// Until held, the list has no cursor and follows its newest row.
	held        bool
	cursor, top int
}

// index returns the place of the row with this number, or of the nearest that is left.
func (l *list) index(number int) int {
	i, _ := l.view.Index(number)
	return min(i, len(l.view.Rows())-1)
}

func (l *list) selected() *ladder.Row {
	if !l.held || len(l.view.Rows()) == 0 {
		return nil
	}
	return l.view.Rows()[l.index(l.cursor)]
}

// current returns the selected row, or else the newest, or nil.
func (l *list) current() *ladder.Row {
	if rows := l.view.Rows(); !l.held && len(rows) > 0 {
		return rows[len(rows)-1]
	}
	return l.selected()
}

func (l *list) selectIndex(i int) {
	if rows := l.view.Rows(); len(rows) > 0 {
		l.held, l.cursor = true, rows[min(max(i, 0), len(rows)-1)].Number
	}
}

// move goes by some rows. The first step up takes hold of the newest row.
func (l *list) move(by int) {
	if l.held {
		l.selectIndex(l.index(l.cursor) + by)
	} else {
		l.selectIndex(len(l.view.Rows()) + by)
	}
}

// seek selects the row that shows the same as another history's, or else the first from its time on.
func (l *list) seek(other *ladder.Row) {
	rows := l.view.Rows()
	first, _ := slices.BinarySearchFunc(rows, other.Event.Time, func(row *ladder.Row, t time.Time) int { return row.Event.Time.Compare(t) })
	l.selectIndex(first)
	for i := first; i < len(rows) && rows[i].Event.Time.Equal(other.Event.Time); i++ {
		if rows[i].Who == other.Who && rows[i].Call == other.Call && rows[i].Title == other.Title {
			l.selectIndex(i)
			return
		}
	}
}

// window scrolls as little as keeps the cursor in sight, and returns the places of the rows in sight.
func (l *list) window(height int) (start, end int) {
	rows := l.view.Rows()
	if len(rows) == 0 || height <= 0 {
		return 0, 0
	}
	start = max(len(rows)-height, 0)
	if l.held {
		cursor := l.index(l.cursor)
		start = max(min(start, l.index(l.top), cursor), cursor-height+1)
	}
	l.top = rows[start].Number
	return start, min(start+height, len(rows))
}
