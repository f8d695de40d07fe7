package cli

import (
	"errors"
	"os"
	"os/exec"
	"runtime/debug"
	"strings"
	"syscall"

	"golang.org/x/sys/windows"
)

// Go gives SIGTERM when the console is closed, and at log-off and shutdown.
func stopSignals() []os.Signal { return []os.Signal{os.Interrupt, syscall.SIGTERM} }

func signalName(s os.Signal) string {
	if s == os.Interrupt {
		return "Ctrl-C"
	}
	return "word that its console is closing"
}

func onDesktop() bool { return os.Getenv("SSH_CONNECTION") == "" }

// openFile shows a file in the program that the user has chosen for its kind.
func openFile(path string) {
	if name, err := windows.UTF16PtrFromString(path); err == nil {
		go func() { _ = windows.ShellExecute(0, nil, name, nil, nil, windows.SW_SHOWNORMAL) }()
	}
}

// Windows has no script language that can compute and that every machine allows. So the
// starter's simulator is a copy of this program, which knows the model under that name.
const starterSimulator = "cooling.exe"

func starterProgram() ([]byte, error) {
	path, err := os.Executable()
	if info, ok := debug.ReadBuildInfo(); !ok || !strings.HasSuffix(info.Path, "/cmd/mpcotool") { // this is a host of the library
		if path, err = exec.LookPath("mpcotool.exe"); err != nil {
			return nil, errors.New("init needs mpcotool.exe on PATH")
		}
	}
	if err != nil {
		return nil, err
	}
	return os.ReadFile(path)
}
