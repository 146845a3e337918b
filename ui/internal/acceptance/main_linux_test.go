package acceptance

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"sidetone/sidelink/sidelinktest"
	_ "sidetone/ui/cli" // so that a change in the program is not answered from the test cache
)

// builtProgram names, in the environment, the program that the first process of a run has built.
const builtProgram = "SIDETONE_TEST_PROGRAM"

// patience is far more than anything should take, on a machine under load.
const patience = 25 * time.Second

// TestMain builds the program as a user would. Under the race detector it would
// be too slow for a flood or for its own timers, and twice its size.
func TestMain(m *testing.M) {
	if os.Getenv(builtProgram) == "" {
		dir, err := os.MkdirTemp("", "sidetone")
		if err != nil {
			panic(err)
		}
		defer os.RemoveAll(dir)
		path := filepath.Join(dir, "sidetone")
		if complaints, err := exec.Command("go", "build", "-buildvcs=false", "-o", path, "sidetone").CombinedOutput(); err != nil {
			panic(fmt.Sprintf("build the program: %v\n%s", err, complaints))
		}
		os.Setenv(builtProgram, path)
	}
	m.Run()
}

// isolated runs a test beside the others, in a network namespace of its own.
func isolated(t *testing.T, body func(t *testing.T)) {
	t.Helper()
	t.Parallel()
	sidelinktest.Isolate(t, body)
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// eventually polls for what gives no event.
func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(25 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// output runs a command to its end.
func output(t *testing.T, cmd *exec.Cmd) []byte {
	t.Helper()
	var complaints strings.Builder
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s", cmd.Args, err, &complaints)
	}
	return out
}

// background starts a command that lasts at most as long as the test.
func background(t *testing.T, cmd *exec.Cmd) {
	t.Helper()
	check(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	})
}

// note logs a figure for the test's benchmark.
func note(t *testing.T, value float64, unit string) { t.Logf("figure: %.1f %s", value, unit) }

func noteTime(t *testing.T, d time.Duration, what string) { note(t, d.Seconds()*1000, what+"-ms") }

var notedFigure = regexp.MustCompile(`figure: (\S+) (\S+)`)

// measure runs a test again and again, and reports the worst of each figure that it notes.
func measure(b *testing.B, test string) {
	worst := map[string]float64{}
	for b.Loop() {
		log, err := exec.Command(os.Args[0], "-test.v", "-test.run=^"+strings.ReplaceAll(test, "/", "$/^")+"$").CombinedOutput()
		figures := notedFigure.FindAllStringSubmatch(string(log), -1)
		if err == nil && strings.Contains(string(log), "--- SKIP") {
			b.Skipf("%s", log)
		}
		if err != nil || len(figures) == 0 {
			b.Fatalf("%s gave no figures: %v\n%s", test, err, log)
		}
		for _, figure := range figures {
			value, _ := strconv.ParseFloat(figure[1], 64) // note wrote it
			worst[figure[2]] = max(worst[figure[2]], value)
		}
	}
	b.ReportMetric(0, "ns/op")
	for unit, value := range worst {
		b.ReportMetric(value, unit)
	}
}
