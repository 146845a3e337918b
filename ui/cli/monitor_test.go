package cli

import (
	"bufio"
	"context"
	"io"
	"net/netip"
	"strings"
	"testing"
	"time"

	"sidetone/sidelink"
	"sidetone/sidelink/sidelinktest"
)

func TestMonitorFindsAndRecordsAFault(t *testing.T) {
	sidelinktest.Isolate(t, func(t *testing.T) {
		t.Setenv("XDG_CONFIG_HOME", t.TempDir())
		dir := t.TempDir()
		sender, err := sidelink.Open(sidelink.Config{Interface: "lo", Address: netip.MustParseAddr("127.0.0.12")})
		if err != nil {
			t.Fatal(err)
		}
		defer sender.Close()
		ctx, interrupt := context.WithTimeout(t.Context(), time.Minute)
		defer interrupt()
		stdout, out := io.Pipe()
		status := make(chan int, 1)
		go func() {
			defer out.Close()
			status <- run(ctx, []string{"monitor", "--record", dir}, &console{nil, out, io.Discard})
		}()

		found := false
		for lines := bufio.NewScanner(stdout); lines.Scan(); {
			switch line := lines.Text(); {
			case strings.Contains(line, `"event":"ready"`):
				cutShort := sidelink.Packet{To: netip.MustParseAddrPort("239.255.88.1:8809"), Payload: []byte{1, 0, 9}, PPPP: 5}
				if _, err := sender.Send(cutShort); err != nil {
					t.Error(err)
				}
			case strings.Contains(line, `"name":"malformed message","sender":"bravo","packet":1,`):
				found = true
				interrupt()
			}
		}
		if got := <-status; !found || got != exitDone {
			t.Fatalf("status %d, and the finding was printed: %v", got, found)
		}
		if _, out := instrument(t, "replay", dir); strings.Count(out, "finding: ") != 1 || !strings.Contains(out, "bravo: malformed message, packet 1 (") {
			t.Errorf("the recording shows\n%s", out)
		}
		if status, out := instrument(t, "monitor", "--record", dir); status != exitBadInput {
			t.Errorf("recording over it: status %d, %s", status, out)
		}
	})
}
