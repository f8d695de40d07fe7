package process

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"
	"unicode/utf16"
	"unsafe"

	"golang.org/x/sys/windows"
)

// A spawner starts the programs of one lane.
type spawner struct {
	environment []uint16
	flags       uint32
}

func (*watchdog) newSpawner(_ int, environment []string) *spawner {
	environment = override(environment, percentVariable+"=%")
	slices.SortFunc(environment, func(a, b string) int { // as CreateProcess asks
		return cmp.Compare(strings.ToUpper(variableOf(a)), strings.ToUpper(variableOf(b)))
	})
	return &spawner{
		environment: utf16.Encode([]rune(strings.Join(environment, "\x00") + "\x00\x00")),
		flags:       windows.CREATE_UNICODE_ENVIRONMENT | windows.EXTENDED_STARTUPINFO_PRESENT | consoleFlags(),
	}
}

// consoleFlags keep Ctrl-C from a program, and keep it from opening a window where
// this process has no console to share.
func consoleFlags() uint32 {
	if _, err := windows.GetConsoleCP(); err != nil {
		return windows.CREATE_NEW_PROCESS_GROUP | windows.CREATE_NO_WINDOW
	}
	return windows.CREATE_NEW_PROCESS_GROUP
}

func (*spawner) close() {}

// A child is a started program in a Job Object, which none of its descendants can
// leave. The system kills them all when the job's handle is closed, as by our death.
type child struct{ process, job windows.Handle }

func (s *spawner) start(c Command, files [3]*os.File) (*child, error) {
	job, err := newJob()
	if err != nil {
		return nil, err
	}
	process, err := s.create(c, files, job)
	// Both pass: a virus scanner reads a program just copied, and Wine now and then loses a process before it runs.
	for pause := time.Millisecond; pause < time.Second && (errors.Is(err, windows.ERROR_SHARING_VIOLATION) || errors.Is(err, windows.ERROR_INTERNAL_ERROR)); pause *= 2 {
		time.Sleep(pause)
		process, err = s.create(c, files, job)
	}
	if err != nil {
		_ = windows.CloseHandle(job)
		return nil, err
	}
	return &child{process, job}, nil
}

func newJob() (windows.Handle, error) {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return 0, err
	}
	var limits windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	// Without the second flag, a program that crashes waits for a click in a dialog.
	limits.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE | windows.JOB_OBJECT_LIMIT_DIE_ON_UNHANDLED_EXCEPTION
	var pinned runtime.Pinner
	pinned.Pin(&limits)
	defer pinned.Unpin()
	_, err = windows.SetInformationJobObject(job, windows.JobObjectExtendedLimitInformation, uintptr(unsafe.Pointer(&limits)), uint32(unsafe.Sizeof(limits)))
	if err != nil {
		_ = windows.CloseHandle(job)
	}
	return job, err
}

// jobListAttribute is PROC_THREAD_ATTRIBUTE_JOB_LIST. With it a process is born in its
// job, so there is no moment at which it could outlive us.
const jobListAttribute = 0x2000d

func (s *spawner) create(c Command, files [3]*os.File, job windows.Handle) (windows.Handle, error) {
	defer runtime.KeepAlive(files)
	program, line, err := c.commandLine()
	if err != nil {
		return 0, err
	}
	var texts [3]*uint16
	for i, text := range []string{program, line, cmp.Or(c.Dir, ".")} {
		if texts[i], err = windows.UTF16PtrFromString(text); err != nil {
			return 0, err
		}
	}
	var handles [3]windows.Handle
	for i, file := range files {
		self := windows.CurrentProcess()
		if err := windows.DuplicateHandle(self, windows.Handle(file.Fd()), self, &handles[i], 0, true, windows.DUPLICATE_SAME_ACCESS); err != nil {
			return 0, err
		}
		defer func() { _ = windows.CloseHandle(handles[i]) }()
	}
	attributes, err := windows.NewProcThreadAttributeList(2)
	if err != nil {
		return 0, err
	}
	defer attributes.Delete()
	if err := errors.Join(
		attributes.Update(windows.PROC_THREAD_ATTRIBUTE_HANDLE_LIST, unsafe.Pointer(&handles), unsafe.Sizeof(handles)),
		attributes.Update(jobListAttribute, unsafe.Pointer(&job), unsafe.Sizeof(job)),
	); err != nil {
		return 0, err
	}
	startup := windows.StartupInfoEx{ProcThreadAttributeList: attributes.List()}
	startup.Cb, startup.Flags = uint32(unsafe.Sizeof(startup)), windows.STARTF_USESTDHANDLES
	startup.StdInput, startup.StdOutput, startup.StdErr = handles[0], handles[1], handles[2]
	var made windows.ProcessInformation
	if err := windows.CreateProcess(texts[0], texts[1], nil, nil, true, s.flags, &s.environment[0], texts[2], &startup.StartupInfo, &made); err != nil {
		return 0, err
	}
	_ = windows.CloseHandle(made.Thread)
	return made.Process, nil
}

func (c *child) await() { _, _ = windows.WaitForSingleObject(c.process, windows.INFINITE) }

// killedStatus is what a Unix shell gives for SIGKILL.
const killedStatus = 137

func (c *child) killGroup() { _ = windows.TerminateJobObject(c.job, killedStatus) }
func (c *child) killTree()  { c.killGroup() }

// release says how a child that has been awaited ended.
func (c *child) release() error {
	// The files of a run cannot be removed until its last process is gone.
	const patience = 2 * time.Second
	for began := Now(); c.hasSurvivors() && Since(began) < patience; {
		time.Sleep(time.Millisecond)
	}
	var status uint32
	err := windows.GetExitCodeProcess(c.process, &status)
	_, _ = windows.CloseHandle(c.process), windows.CloseHandle(c.job)
	switch {
	case err != nil:
		return &StartError{fmt.Errorf("its exit status was lost: %w", err)}
	case status != 0:
		return &ExitError{Status: int(int32(status))} // as cmd shows it
	}
	return nil
}

func (c *child) hasSurvivors() bool {
	var accounts struct { // JOBOBJECT_BASIC_ACCOUNTING_INFORMATION
		times                                 [4]int64
		pageFaults, total, active, terminated uint32
	}
	var pinned runtime.Pinner
	pinned.Pin(&accounts)
	defer pinned.Unpin()
	err := windows.QueryInformationJobObject(c.job, windows.JobObjectBasicAccountingInformation, uintptr(unsafe.Pointer(&accounts)), uint32(unsafe.Sizeof(accounts)), nil)
	return err == nil && accounts.active > 0
}

// crashes names the statuses with which Windows most often ends a program.
var crashes = map[windows.NTStatus]string{
	windows.STATUS_ACCESS_VIOLATION:        "access violation",
	windows.STATUS_STACK_OVERFLOW:          "stack overflow",
	windows.STATUS_STACK_BUFFER_OVERRUN:    "it aborted",
	windows.STATUS_ILLEGAL_INSTRUCTION:     "illegal instruction",
	windows.STATUS_INTEGER_DIVIDE_BY_ZERO:  "division by zero",
	windows.STATUS_FLOAT_DIVIDE_BY_ZERO:    "division by zero",
	windows.STATUS_FLOAT_INVALID_OPERATION: "invalid floating-point operation",
	windows.STATUS_DLL_NOT_FOUND:           "a DLL that it needs was not found",
	windows.STATUS_CONTROL_C_EXIT:          "interrupted",
}

func (e *ExitError) cause() string { return crashes[windows.NTStatus(e.Status)] }

// Stopped reports whether the program seems to have been told to end from outside,
// as when its console is closed.
func (e *ExitError) Stopped() bool {
	return windows.NTStatus(e.Status) == windows.STATUS_CONTROL_C_EXIT
}

// AwaitsInput reports whether the lane's program can do nothing until it gets
// more input. Only Linux can tell.
func (*Lane) AwaitsInput() bool { return false }
