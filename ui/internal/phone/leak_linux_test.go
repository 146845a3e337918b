package phone_test

import (
	"fmt"
	"os"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"sidetone/call"
	"sidetone/call/trace"
	"sidetone/media"
	"sidetone/media/amrwb"
	"sidetone/profile"
	"sidetone/sidelink"
	"sidetone/sidelink/air"
	"sidetone/sidelink/sidelinktest"
	"sidetone/ui/internal/phone"
	"sidetone/ui/internal/recorder"
)

const patience = 30 * time.Second

// handset is a phone with real sockets, in this process.
type handset struct {
	*phone.Phone
	name string
}

// start runs a user whose one group has the given number. Each user has ports
// of its own for it, so that joining another's call opens sockets.
func start(t *testing.T, name string, group, port int) handset {
	text := fmt.Sprintf("[groups.g]\naddress = '239.255.88.%d'\nspeech_port = %d\n", group+1, port)
	for i := range pairs {
		text += fmt.Sprintf("[users.caller%d]\n[users.callee%[1]d]\n", i)
	}
	path := t.TempDir() + "/team.toml"
	check(t, os.WriteFile(path, []byte(text), 0o600))
	team, err := profile.Load(path, []string{"timers.TFG1=1ms", "timers.TFG5=0s", "calls.refresh_interval=65s",
		"counters.CFP1=255", "counters.CFP3=255", "counters.CFP4=255"})
	check(t, err)
	user, _ := team.User(name)
	link, err := sidelink.Open(sidelink.Config{Interface: "lo", Address: team.Address(user, true), Priorities: team.Sidelink.PriorityMap})
	check(t, err)
	parts := phone.Parts{Team: team, User: user, Link: air.Impair(link), Events: &trace.Hub{}}
	parts.Audio, err = media.Open(media.Options{Input: "none", Output: "none", Tones: true})
	check(t, err)
	parts.Recorder = recorder.New(parts.Events, recorder.Options{Unit: name})
	return handset{phone.Start(t.Context(), parts), name}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func await(what string, done func() bool) error {
	for deadline := time.Now().Add(patience); !done(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			return fmt.Errorf("gave up waiting for %s", what)
		}
	}
	return nil
}

func (h handset) call(name string) call.Status {
	view := h.View()
	status, _ := view.Call(name)
	return status
}

// oneCall dials, talks until the other has heard something, and hangs up in mid-burst.
func oneCall(caller, callee handset, dial, atCaller, atCallee string) error {
	steps := []struct {
		who     handset
		command string
		done    func() bool
	}{
		{caller, dial, func() bool {
			return caller.call(atCaller).Phase == call.Active && callee.call(atCallee).Phase == call.Active
		}},
		{caller, "ptt down", func() bool { b := callee.call(atCallee).Floor.Burst; return b != nil && b.Frames >= 2 }},
		{caller, "release", func() bool { return caller.call(atCaller).Phase == call.Idle }},
		{callee, "release", func() bool { return callee.call(atCallee).Phase == call.Idle }},
	}
	for _, step := range steps {
		step.who.Execute(step.command)
		if err := await(fmt.Sprintf("%q of %s, after %q", step.command, step.who.name, dial), step.done); err != nil {
			return err
		}
	}
	return nil
}

func openFiles(t *testing.T) int {
	files, err := os.ReadDir("/proc/self/fd")
	check(t, err)
	return len(files)
}

// So many pairs share the calls, which take real time.
const pairs, calls = 4, 500

func TestFiveHundredCallsLeakNothing(t *testing.T) {
	sidelinktest.Isolate(t, func(t *testing.T) {
		noPhones, filesWithNoPhones := goleak.IgnoreCurrent(), openFiles(t)
		var phones []handset
		for i := range pairs {
			phones = append(phones, start(t, fmt.Sprint("caller", i), i, 20000), start(t, fmt.Sprint("callee", i), i, 21000))
		}
		idlePhones, filesWhenIdle := goleak.IgnoreCurrent(), openFiles(t)

		var calling sync.WaitGroup
		for i := range pairs {
			calling.Go(func() {
				caller, callee := phones[2*i], phones[2*i+1]
				kinds := [][3]string{
					{"call group g", "g", "g"},
					{"call broadcast g", "g/broadcast", "g/broadcast"},
					{"call private " + callee.name + " auto emergency", callee.name, caller.name},
				}
				for n := range calls / pairs {
					kind := kinds[n%len(kinds)]
					if err := oneCall(caller, callee, kind[0], kind[1], kind[2]); err != nil {
						t.Errorf("call %d: %v", n+1, err)
						return
					}
				}
			})
		}
		calling.Wait()

		expectNoMore := func(goroutines goleak.Option, files int) {
			t.Helper()
			if err := await("all to be freed", func() bool {
				return amrwb.OpenStates() == 0 && openFiles(t) == files && goleak.Find(goroutines) == nil
			}); err != nil {
				t.Errorf("%v: %d codec states, %d files where there were %d, goroutines: %v",
					err, amrwb.OpenStates(), openFiles(t), files, goleak.Find(goroutines))
			}
		}
		expectNoMore(idlePhones, filesWhenIdle)
		for _, p := range phones {
			check(t, p.Stop())
		}
		expectNoMore(noPhones, filesWithNoPhones)
	})
}
