package sidelinktest

import (
	"bytes"
	"flag"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"
)

// isolatedTest names, in the environment, the test for which a process was started.
const isolatedTest = "SIDETONE_ISOLATED_TEST"

// Isolate runs body in a new network namespace that has only lo, which is up.
// It does so by running the calling test again in a new process, so it should
// be all that the test does. Without root it uses a user namespace; if that is
// forbidden too, the test is skipped, or fails with CI=true.
func Isolate(t *testing.T, body func(t *testing.T)) {
	t.Helper()
	Need(t, "ip")
	if os.Getenv(isolatedTest) == t.Name() {
		IP(t, "link set lo up")
		body(t)
		return
	}

	var output bytes.Buffer
	child := rerun(t)
	child.Stdout, child.Stderr = &output, &output
	if err := child.Start(); err != nil {
		unavailable(t, "cannot make a network namespace: "+err.Error())
	}
	err := child.Wait()
	_ = syscall.Kill(-child.Process.Pid, syscall.SIGKILL) // whatever the test left running

	reported := func(verdict string) bool { return strings.Contains(output.String(), "--- "+verdict+": "+t.Name()+" (") }
	switch {
	case reported("SKIP"):
		t.Skipf("in its namespace:\n%s", &output)
	case reported("PASS") && err == nil:
		t.Logf("in its namespace:\n%s", &output)
	case strings.Contains(output.String(), "RTNETLINK answers: Operation not permitted") && os.Geteuid() != 0:
		unavailable(t, "this system's user namespaces may not configure a network")
	default:
		t.Fatalf("in its namespace: %v\n%s", err, &output)
	}
}

func rerun(t *testing.T) *exec.Cmd {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	pattern := "^" + strings.ReplaceAll(regexp.QuoteMeta(t.Name()), "/", "$/^") + "$"
	child := exec.Command(self, "-test.v", "-test.run="+pattern)
	for _, name := range []string{"test.short", "test.gocoverdir"} {
		child.Args = append(child.Args, "-"+name+"="+flag.Lookup(name).Value.String())
	}
	if deadline, ok := t.Deadline(); ok {
		// The child times out first, so that its stacks are the ones shown.
		child.Args = append(child.Args, "-test.timeout="+(time.Until(deadline)*9/10).String())
	}
	child.Env = append(os.Environ(), isolatedTest+"="+t.Name(),
		"GORACE=atexit_sleep_ms=0 "+os.Getenv("GORACE")) // or each test would take a second longer
	child.WaitDelay = time.Second
	child.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET, Setpgid: true, Pdeathsig: syscall.SIGKILL}
	if os.Geteuid() != 0 {
		child.SysProcAttr.Cloneflags |= syscall.CLONE_NEWUSER
		child.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}
		child.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}}
	}
	return child
}

// IP runs ip(8) commands, such as "link set lo down", in the namespace that Isolate made.
func IP(tb testing.TB, commands ...string) {
	tb.Helper()
	if os.Getenv(isolatedTest) == "" {
		tb.Fatal("refusing to change the machine's own network: call Isolate first")
	}
	runBatch(tb, exec.Command("ip", "-batch", "-"), commands)
}

func runBatch(tb testing.TB, ip *exec.Cmd, commands []string) {
	tb.Helper()
	ip.Stdin = strings.NewReader(strings.Join(commands, "\n") + "\n")
	if output, err := ip.CombinedOutput(); err != nil {
		tb.Fatalf("ip %q: %v\n%s", commands, err, output)
	}
}
