package farm

import (
	"fmt"
	"os"
)

const jobLogVariable = "MPCOTOOL_JOB_FILE"

// A jobLog tells a batch script how the job went, since a launcher's status is not
// to be trusted once a rank has died or got a signal. The script names the file. It
// gets the line "progress" once a job is done, and "status N" at the end.
type jobLog struct {
	path       string
	progressed bool
}

func openJobLog() *jobLog {
	defer os.Unsetenv(jobLogVariable) // a simulator may be this same program
	return &jobLog{path: os.Getenv(jobLogVariable)}
}

func (l *jobLog) progress() {
	if !l.progressed {
		l.progressed = true
		l.add("progress")
	}
}

// around has the log follow the work of rank 0.
func (l *jobLog) around(lead func(*Farm) int) func(*Farm) int {
	return func(f *Farm) int {
		f.log = l
		status := lead(f)
		l.add(fmt.Sprint("status ", status))
		return status
	}
}

// add ignores errors, since the script then goes by the launcher's status.
func (l *jobLog) add(line string) {
	if l.path == "" {
		return
	}
	if file, err := os.OpenFile(l.path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666); err == nil {
		_, _ = fmt.Fprintln(file, line)
		_ = file.Close()
	}
}
