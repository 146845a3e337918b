package audio

import "time"

const (
	// clockBuffer is the least that a clock asks its client to play.
	clockBuffer = sampleRate / 200
	// maxClockLag is how far a clock catches up. Beyond it the process was paused, and that
	// time is skipped, as a sound card would skip it.
	maxClockLag = 200 * time.Millisecond
)

// clock is a device with no hardware: a WAV file, or none. It keeps real time while its client
// has work, and costs nothing otherwise.
type clock struct {
	name   string
	client transfer
	woken  chan struct{}
	quit   chan struct{}
	done   chan struct{}
	timer  *time.Timer
}

func startClock(name string, client transfer, run func(*clock)) *clock {
	c := &clock{
		name: name, client: client, timer: time.NewTimer(0),
		woken: make(chan struct{}, 1), quit: make(chan struct{}), done: make(chan struct{}),
	}
	go func() {
		defer close(c.done)
		run(c)
	}()
	return c
}

func startNone(d direction, client transfer) *clock {
	if d == input {
		return startClock(None, client, func(c *clock) { c.record(nil) })
	}
	return startClock(None, client, func(c *clock) { c.play(func(int64, []int16) {}) })
}

func (c *clock) wake() { signal(c.woken) }

func (c *clock) health() health { return health{name: c.name} }

func (c *clock) close() {
	close(c.quit)
	<-c.done
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// record delivers sound from its start at each wake, and silence after its end.
func (c *clock) record(sound []int16) {
	block := make([]int16, maxClockLag/sampleTime)
	var (
		rest      []int16
		delivered time.Time
		want      int
	)
	for {
		c.timer.Stop()
		if want > 0 {
			c.timer.Reset(time.Until(delivered.Add(time.Duration(want) * sampleTime)))
		}
		select {
		case <-c.quit:
			return
		case <-c.woken:
			rest, delivered, want = sound, time.Now(), 1
		case <-c.timer.C:
			due := time.Since(delivered).Truncate(sampleTime)
			delivered = delivered.Add(due)
			samples := block[:min(due, maxClockLag)/sampleTime]
			clear(samples)
			rest = rest[copy(samples, rest):]
			want = c.client(samples, 0)
		}
	}
}

// play hands what the client plays to keep, with its position since the clock started.
// The last call holds one silent sample, to mark the end.
func (c *clock) play(keep func(position int64, samples []int16)) {
	block := make([]int16, maxClockLag/sampleTime)
	start := time.Now()
	now := func() int64 { return int64(time.Since(start) / sampleTime) }
	var position int64
	defer func() { keep(max(position, now()), []int16{0}) }()
	for woken := c.woken; ; {
		select {
		case <-c.quit:
			return
		case <-woken:
			position = max(position, now())
		case <-c.timer.C:
			if now()-position > int64(len(block)) {
				position = now()
			}
		}
		n := c.client(block, clockBuffer)
		if n == 0 {
			woken = c.woken
			continue
		}
		keep(position, block[:n])
		position += int64(n)
		woken = nil
		c.timer.Reset(time.Until(start.Add(time.Duration(position) * sampleTime)))
	}
}

// startFile starts a WAV device. If writing fails, it calls failed once and goes on like none.
func startFile(d direction, path string, client transfer, failed func(error)) (*clock, error) {
	if d == input {
		sound, err := readWAVFile(path)
		if err != nil {
			return nil, err
		}
		return startClock(path, client, func(c *clock) { c.record(sound) }), nil
	}
	t, err := createTape(path)
	if err != nil {
		return nil, err
	}
	return startClock(path, client, func(c *clock) {
		defer t.file.Close()
		var broken error
		c.play(func(position int64, samples []int16) {
			if broken != nil {
				return
			}
			if broken = t.write(position, samples); broken != nil {
				failed(broken)
			}
		})
	}), nil
}
