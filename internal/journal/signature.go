package journal

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"sync"
	"time"
)

// A lockSignature is what a lock file holds:
//
//	process PID on HOST
//	NANOSECONDS SINCE 1970
//	MACHINE
type lockSignature struct {
	text    []byte
	missing bool
	pid     int // 0 if the text is no signature
	host    string
	time    time.Time
	machine string
}

// thisMachine names the place where our process ids have their meaning. Containers and
// cloned nodes may share a host name, so Linux adds its boot and the namespace.
var thisMachine = sync.OnceValue(func() string {
	host, _ := os.Hostname()
	boot, _ := os.ReadFile("/proc/sys/kernel/random/boot_id")
	namespace, _ := os.Readlink("/proc/self/ns/pid")
	return host + "/" + strings.TrimSpace(string(boot)) + "/" + namespace
})

func newSignature() []byte {
	host, _ := os.Hostname()
	return fmt.Appendf(nil, "process %d on %s\n%d\n%s\n", os.Getpid(), host, time.Now().UnixNano(), thisMachine())
}

func readSignature(path string) lockSignature {
	text, err := os.ReadFile(path)
	s := parseSignature(text)
	s.missing = errors.Is(err, fs.ErrNotExist)
	return s
}

func parseSignature(text []byte) lockSignature {
	s := lockSignature{text: text}
	var nanoseconds int64
	// Earlier releases wrote no third line, and a full disk may leave less.
	_, _ = fmt.Sscanf(string(text), "process %d on %s\n%d\n%s\n", &s.pid, &s.host, &nanoseconds, &s.machine)
	s.time = time.Unix(0, nanoseconds)
	return s
}

func (s lockSignature) holder() string {
	if s.host == "" {
		return "another process"
	}
	return fmt.Sprintf("process %d on %s", s.pid, s.host)
}

func (s lockSignature) sameSigner(text []byte) bool {
	other := parseSignature(text)
	return s.pid == other.pid && s.machine == other.machine
}

// diedHere reports whether the signer is known to be gone, which spares the watch.
func (s lockSignature) diedHere() bool {
	return s.pid > 0 && s.machine == thisMachine() && !isAlive(s.pid)
}
