package audio

import (
	"context"
	"errors"
	"sync"
	"time"
)

// closeTimeout is how long a single use waits for a device to let go.
const closeTimeout = 500 * time.Millisecond

// Play plays 16 kHz sound on a device, named as in Config, and returns when it has been heard.
func Play(ctx context.Context, device string, sound []int16) error {
	_, err := useOnce(ctx, output, device, playing(sound))
	return err
}

func playing(sound []int16) transfer {
	return func(out []int16, need int) int {
		if len(sound) == 0 {
			return 0
		}
		clear(out[:need])
		sound = sound[copy(out[:need], sound):]
		return need
	}
}

func recording(sound *[]int16, length time.Duration) transfer {
	total := int(length / sampleTime)
	return func(samples []int16, _ int) int {
		*sound = append(*sound, samples[:min(len(samples), total-len(*sound))]...)
		return min(total-len(*sound), clockBuffer)
	}
}

// useOnce runs a client until it has no more to do. Unlike a Port's other users, it takes a
// fault of the device as an error. The client is never called after it returns.
func useOnce(ctx context.Context, d direction, device string, client transfer) (State, error) {
	var (
		mu     sync.Mutex
		over   bool
		ended  = make(chan struct{}, 1)
		faults = make(chan struct{}, 1)
	)
	config := Config{Device: device, Buffer: 20 * time.Millisecond, Report: func(string, bool) { signal(faults) }}
	port, err := open(portAudio, d, config, func(samples []int16, need int) (n int) {
		mu.Lock()
		defer mu.Unlock()
		if !over {
			n = client(samples, need)
		}
		if n == 0 {
			signal(ended)
		}
		return n
	})
	if err != nil {
		return State{}, err
	}
	defer func() {
		mu.Lock()
		over = true
		mu.Unlock()
		select {
		case <-port.Close():
		case <-time.After(closeTimeout):
		}
	}()
	for finished := false; ; {
		select {
		case <-ctx.Done():
			return port.State(), ctx.Err()
		case <-faults:
		case <-ended:
			finished = true
		}
		state := port.State()
		if state.Problem != "" {
			return state, errors.New(state.Problem)
		}
		if finished {
			time.Sleep(state.Latency)
			return state, nil
		}
	}
}
