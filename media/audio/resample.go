package audio

import "math"

const (
	// zeroCrossings is half the filter's length, in samples at the lower rate: 2 ms at 16 kHz.
	zeroCrossings = 32
	// passband puts the filter's edge just above AMR-WB's 7 kHz.
	passband = 0.93
	// maxPhases is exact for the usual rates, and close enough for any other.
	maxPhases = 640
)

// resampler converts a stream's rate with a polyphase windowed-sinc filter.
type resampler struct {
	from, to int
	filters  [][]float32
	history  []float32 // starts at the first tap of the next output
	phase    int       // where that output lies between two inputs, in parts of to
}

func newResampler(from, to int) *resampler {
	divisor := from
	for rest := to; rest != 0; {
		divisor, rest = rest, divisor%rest
	}
	r := &resampler{from: from / divisor, to: to / divisor}
	scale := min(1, float64(to)/float64(from))
	half := int(math.Ceil(zeroCrossings / scale))
	r.filters = make([][]float32, min(r.to, maxPhases))
	for p := range r.filters {
		r.filters[p] = make([]float32, 2*half)
		for i := range r.filters[p] {
			distance := float64(i-half+1) - float64(p)/float64(len(r.filters))
			r.filters[p][i] = float32(passband * scale * sinc(passband*scale*distance) * blackman(distance/float64(half)))
		}
	}
	r.reset()
	return r
}

func sinc(x float64) float64 {
	if x == 0 {
		return 1
	}
	return math.Sin(math.Pi*x) / (math.Pi * x)
}

func blackman(x float64) float64 {
	return 0.42 + 0.5*math.Cos(math.Pi*x) + 0.08*math.Cos(2*math.Pi*x)
}

func (r *resampler) taps() int { return len(r.filters[0]) }

func (r *resampler) reset() {
	r.history, r.phase = append(r.history[:0], make([]float32, r.taps()/2-1)...), 0
}

// needs is how much more input gives n more samples of output.
func (r *resampler) needs(n int) int {
	return max(1, (r.phase+(n-1)*r.from)/r.to+r.taps()-len(r.history))
}

// convert appends to out all that in completes.
func (r *resampler) convert(out, in []int16) []int16 {
	for _, s := range in {
		r.history = append(r.history, float32(s))
	}
	at := 0
	for at+r.taps() <= len(r.history) {
		filter := r.filters[r.phase*len(r.filters)/r.to]
		window := r.history[at:][:len(filter)]
		var sum float32
		for i, weight := range filter {
			sum += weight * window[i]
		}
		out = append(out, clip(float64(sum)))
		r.phase += r.from
		at, r.phase = at+r.phase/r.to, r.phase%r.to
	}
	r.history = append(r.history[:0], r.history[at:]...)
	return out
}

// flush appends what the filter still holds at the end of a stream.
func (r *resampler) flush(out []int16) []int16 {
	return r.convert(out, make([]int16, r.taps()/2))
}

func clip(sample float64) int16 {
	if math.IsNaN(sample) {
		return 0
	}
	return int16(math.Round(max(math.MinInt16, min(math.MaxInt16, sample))))
}

// atRate lets a 16 kHz client serve a device that runs at another rate.
func atRate(d direction, rate int, client transfer) transfer {
	var converted []int16
	switch {
	case rate == sampleRate:
		return client
	case d == input:
		r := newResampler(rate, sampleRate)
		return func(samples []int16, _ int) int {
			converted = r.convert(converted[:0], samples)
			if want := client(converted, 0); want > 0 {
				return r.needs(want)
			}
			r.reset()
			return 0
		}
	}
	r := newResampler(sampleRate, rate)
	return func(out []int16, need int) int {
		room := len(out) * sampleRate / rate
		converted = append(converted[:0], make([]int16, room)...)
		n := client(converted, min(room, r.needs(need)))
		return copy(out, r.convert(out[:0], converted[:n]))
	}
}
