//go:build unix

package cli

import (
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"syscall"

	"golang.org/x/sys/unix"
)

func stopSignals() []os.Signal {
	signals := []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGUSR1}
	if signal.Ignored(syscall.SIGHUP) { // as under nohup
		return signals
	}
	return append(signals, syscall.SIGHUP)
}

func signalName(s os.Signal) string { return unix.SignalName(s.(syscall.Signal)) }

func onDesktop() bool {
	if runtime.GOOS == "darwin" {
		return os.Getenv("SSH_CONNECTION") == ""
	}
	return os.Getenv("DISPLAY")+os.Getenv("WAYLAND_DISPLAY") != ""
}

// openFile shows a file in the program that the user has chosen for its kind.
func openFile(path string) {
	opener := exec.Command("xdg-open", path)
	if runtime.GOOS == "darwin" {
		opener = exec.Command("open", path)
	}
	if opener.Start() == nil {
		go func() { _ = opener.Wait() }()
	}
}

// The starter's simulator is a script, for the user to read and change.
const starterSimulator = "cooling.sh"

func starterProgram() ([]byte, error) { return starter.ReadFile("starter/" + starterSimulator) }
