package test

import (
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

// packages runs "make packages" once. It leaves the installed tree in build/stage/usr.
var packages = sync.OnceValues(func() ([]byte, error) {
	return exec.Command("make", "-C", testbed.Root(), "packages").CombinedOutput()
})

func staged(t *testing.T) (prefix string) {
	t.Helper()
	testbed.Need(t, "make", "gcc", "objdump")
	if output, err := packages(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return filepath.Join(testbed.Root(), "build/stage/usr")
}

func TestTheLibraryLeavesItsHostAsItWas(t *testing.T) {
	t.Parallel()
	prefix := staged(t)
	link := []string{"-I" + prefix + "/include", "-L" + prefix + "/lib", "-Wl,-rpath," + prefix + "/lib", "-lmpcotool"}
	plain := testbed.CompileC(t, "testdata/host.c", link...)
	host := func(ranks int, cmd *exec.Cmd) {
		f, elsewhere := newProblem(t, "", `echo "$OFFSET" >"$2"`), folder{t, t.TempDir()}
		cmd.Args = append(cmd.Args, f.path("input.xml"))
		output := elsewhere.launch(cmd).want(0, "error = 5.0")
		if strings.Count(output, "host is well") != ranks || strings.Count(output, "missing.xml") != 1 || f.summary().Ranks != ranks || f.lines("starts") != 24 {
			t.Errorf("%s printed\n%s", cmd, output)
		}
	}
	host(1, exec.Command(plain))
	for _, l := range testbed.Launchers {
		host(2, l.Command(t, 2, plain))
		host(3, l.Command(t, 3, testbed.CompileWith(t, l.Compiler, "testdata/host.c", append(link, "-DWITH_MPI")...)))
	}
}

func TestPythonCallsTheLibraryAndKeepsItsInterrupt(t *testing.T) {
	t.Parallel()
	testbed.Need(t, "python3")
	f := newProblem(t, "", `[ -e stopped ] || { touch stopped; kill -INT $PPID; sleep 600; }; `+sphere)
	f.write("host.py", `import ctypes, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
library = ctypes.CDLL(sys.argv[1])
arguments = (ctypes.c_char_p * 2)(b"mpcotool", b"input.xml")
statuses = [library.mpcotool(2, arguments) for _ in range(2)]
try:
    signal.raise_signal(signal.SIGINT)
except KeyboardInterrupt:
    print("got", statuses)
`)
	f.launch(f.command("python3", "host.py", staged(t)+"/lib/libmpcotool.so")).want(0, "got [75, 0]")
}

// useInstalled does what a new user would, with nothing but the installed files.
func useInstalled(f folder, prefix string) {
	f.Helper()
	testbed.Need(f.T, "pkg-config", testbed.OpenMPI.Program)
	f.write("steps", `#!/bin/sh -e
export PATH="$1/bin:$PATH" PKG_CONFIG_PATH="$1/lib/pkgconfig"
mpcotool init demo
`+testbed.OpenMPI.Program+` --oversubscribe -n 2 calibratorbin demo/input.xml
mpcotool report demo/input.xml
cc "$1/share/doc/mpcotool/examples/c/calibrate.c" $(pkg-config --cflags --libs mpcotool) -o calibrate
./calibrate demo/input.xml
echo 'eval 6*7' | diffev
bash -c '. "$1/share/bash-completion/completions/mpcotool"; COMP_WORDS=(mpcotool check --tr) COMP_CWORD=2; _mpcotool; echo "completes $COMPREPLY"' - "$1"
cat "$1/share/man/man1/mpcotool.1" "$1/share/man/man1/diffev.1" "$1"/share/modulefiles/mpcotool/*
`)
	f.launch(f.command("./steps", prefix), testbed.OpenMPI.Env...).want(0, "on 2 ranks", "42.000000", "completes --try", ".TH DIFFEV", "#%Module")
	if !strings.Contains(f.read("demo/result.html"), "Measured and simulated") || !f.has("demo/result-seed3") {
		f.Error("the report or the C example's result is missing")
	}
}

func TestTheDebianPackageWorks(t *testing.T) {
	t.Parallel()
	staged(t)
	testbed.Need(t, "dpkg-deb")
	f := folder{t, t.TempDir()}
	for _, ending := range []string{"rpm", "tar.gz", "deb"} {
		found, _ := filepath.Glob(filepath.Join(testbed.Root(), "dist/*."+ending))
		if len(found) == 0 {
			t.Fatalf("there is no .%s", ending)
		} else if ending == "deb" {
			f.launch(f.command("dpkg-deb", "--extract", found[len(found)-1], "root")).want(0)
		}
	}
	useInstalled(f, f.path("root/usr"))
	if f.has("root/usr/bin/pestpp-glm") {
		t.Error("the package would hide PEST++")
	}
}

func TestACloneInstallsAndRunsTheDemo(t *testing.T) {
	t.Parallel()
	testbed.Need(t, "git", "make")
	if exec.Command("git", "-C", testbed.Root(), "ls-files", "--error-unmatch", "Makefile").Run() != nil {
		t.Skip("needs a git checkout")
	}
	f := folder{t, t.TempDir()}
	f.launch(f.command("git", "clone", "--quiet", "file://"+testbed.Root(), "clone")).want(0)
	f.launch(f.command("make", "-C", "clone", "demo", "install", "PESTPP_LINKS=yes", "PREFIX="+f.path("a prefix"))).want(0, "cmax = 238.", "build/demo/result.html")
	f.remove("clone")
	f.launch(f.command("mv", "a prefix", "moved")).want(0)
	useInstalled(f, f.path("moved"))
	if !f.has("moved/bin/pestpp-glm") || !f.has("moved/bin/pestpp-ies") {
		t.Error("the links that were asked for are missing")
	}
}

func TestASeparateModuleImportsTheAPI(t *testing.T) {
	t.Parallel()
	f := folder{t, t.TempDir()}
	f.write("go.mod", "module user\n\ngo 1.26.0\n")
	f.write("main.go", `package main

import (
	"context"
	"fmt"

	"github.com/mpcotool/mpcotool/pkg/calibrate"
	"github.com/mpcotool/mpcotool/pkg/search"
)

func main() {
	f := func(x []float64) (float64, error) { return (x[0] - 2) * (x[0] - 2), nil }
	result, err := calibrate.Minimize(context.Background(), f, search.Settings{Variables: []search.Variable{{Min: -9, Max: 9}}}, calibrate.Options{})
	fmt.Printf("%.4f %v\n", result.Best, err)
}
`)
	f.launch(f.command("go", "work", "init", ".", testbed.Root())).want(0)
	f.launch(f.command("go", "run", "-buildvcs=false", ".")).want(0, "[2.0000] <nil>")
}
