//go:build unix

package process

import (
	"errors"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestALaneSaysHowEachProgramEnded(t *testing.T) {
	s, err := NewSupervisor("", "GREETING=hello")
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	var echoed strings.Builder
	s.Echo(&echoed)
	lane, err := s.NewLane("HOME=/lane")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		script, ending, output string
		timeout                time.Duration
	}{
		{script: `echo "$GREETING"; sleep 600 &`, output: "hello\n"},
		{script: `env | grep -c ^HOME=; printf %s "$HOME"`, output: "1\n/lane"},
		{script: "echo no >&2; exit 3", ending: "exited with status 3", output: "no\n"},
		{script: "kill -SEGV $$", ending: "exited with status 139 (SIGSEGV"},
		{script: "sleep 600", ending: "timed out after 50ms", timeout: 50 * time.Millisecond},
	} {
		err := lane.Run(t.Context(), Shell(c.script), c.timeout)
		if (err == nil) != (c.ending == "") || err != nil && !strings.HasPrefix(err.Error(), c.ending) || string(lane.Output()) != c.output {
			t.Errorf("%s: got %v and %q", c.script, err, lane.Output())
		}
	}
	if echoed.String() != "hello\n1\n/lane\nno\n" {
		t.Errorf("the echo is %q", &echoed)
	}
	if _, unstarted := errors.AsType[*StartError](lane.Run(t.Context(), Command{Path: "/no/such/program"}, 0)); !unstarted {
		t.Error("a missing program was started")
	}
}

// A rank may be killed as it starts a program, so no later step of its own may be needed.
func TestTheWatchdogKillsAProgramThatWasOnlyJustSpawned(t *testing.T) {
	s, err := NewSupervisor("")
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	unmarked := newForker(nil, s.watchdog.newCell(0), true)
	defer unmarked.close()
	pid, err := unmarked.fork([]string{"/bin/sleep", "60"}, "", [3]*os.File{s.null, s.null, s.null})
	if err != nil {
		t.Fatal(err)
	}
	_ = s.watchdog.lifeline.Close()
	var status syscall.WaitStatus
	if _, err := syscall.Wait4(pid, &status, 0, nil); err != nil || status.Signal() != syscall.SIGKILL {
		t.Errorf("it ended with %v, %v", status, err)
	}
}

func TestOnlyTheLaunchersIdentityIsTakenFromTheEnvironment(t *testing.T) {
	kept := []string{"HOME=/h", "OMPI_MCA_btl=self,tcp", "PMIX_MCA_gds=hash", "SLURM_JOB_ID=7", "I_MPI_DEBUG=5"}
	all := append([]string{"OMPI_COMM_WORLD_RANK=1", "PMI_FD=5", "PMIX_RANK=1", "SLURM_PROCID=1", "OMPI_MCA_ess=pmi"}, kept...)
	if got := withoutIdentity(all); !slices.Equal(got, kept) {
		t.Errorf("got %q", got)
	}
}

func TestPipesTellWhatIsUnreadAndNeverWaitOnAWrite(t *testing.T) {
	s, err := NewSupervisor("")
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	lane, err := s.NewLane()
	if err != nil {
		t.Fatal(err)
	}
	pipes, err := lane.StartPiped(Shell("exec sleep 600"))
	if err != nil {
		t.Fatal(err)
	}
	defer pipes.Close()
	pipes.Send([]byte("a request\n"))
	pipes.Send(make([]byte, 4<<20))
	if _, err := pipes.Receive(make([]byte, 1), time.Millisecond); !errors.Is(err, os.ErrDeadlineExceeded) || pipes.OutputUnread() {
		t.Errorf("a silent program gave %v", err)
	}
	lane.Kill()
	if lane.Wait() == nil || !pipes.InputUnread() {
		t.Error("the request counts as read")
	}
}
