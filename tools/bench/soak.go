//go:build unix

package main

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

func init() {
	register("soak", "Searches under MPI while ranks die, stall and fail, and outages come and go", soak)
	register("busy", "The busy share on real ranks, sound and with a sick one", busyShare)
}

// faultyModel fails for good in part of its range, and at the will of the soak
// anywhere. Each rank notes its process id.
const faultyModel = `#!/bin/sh
read -r y x <"$1"
: >"rank-$PPID"
echo >>starts
if [ -e down ] || [ -e "sick-$PPID" ]; then echo "$FAULT_SAYS"; exit 1; fi
sleep 0.03
case $x in $FAILING) echo "diverged at $x"; exit 1 ;; esac
awk -v x="$x" -v y="$y" 'BEGIN { printf "%.12f\n", (x - 0.3) ^ 2 + (y - 0.6) ^ 2 }' >"$2"
`

const (
	soakSearches = 14
	// soakTimeout stands in for the 20 s after which a rank counts as lost.
	soakTimeout = time.Second
	// mostJobs ends a search that does not get done.
	mostJobs = 30
)

// A soakTally counts what the searches went through.
type soakTally struct {
	faults                    map[string]int
	jobs, starts, soundStarts int
}

func modelIn(attributes, model string) string {
	dir := square("./model", attributes)
	check(os.WriteFile(filepath.Join(dir, "model"), []byte(model), 0o755))
	return dir
}

func resultsIn(dir string) string {
	result, _, _ := strings.Cut(readText(dir+"/result"), "Calculation time")
	return readText(dir+"/variables") + result
}

func startsIn(dir string) int {
	text, _ := os.ReadFile(dir + "/starts")
	return len(text)
}

// soak takes its first seed from SOAK_SEED, and its length from SOAK_SEARCHES.
func soak() {
	first, _ := strconv.Atoi(os.Getenv("SOAK_SEED"))
	searches, _ := strconv.Atoi(os.Getenv("SOAK_SEARCHES"))
	searches = cmp.Or(searches, soakSearches)
	all, tally, same := installed(testbed.AllLaunchers), &soakTally{faults: map[string]int{}}, 0
	for seed := first; seed < first+searches && len(all) > 0; seed++ {
		if l := all[seed%len(all)]; soakOne(seed, l, tally) {
			same++
		} else {
			fmt.Printf("seed %d under %s: THE FILES DIFFER\n", seed, l.Name)
		}
	}
	fmt.Printf("%d of %d searches under %d MPI libraries gave the files of an undisturbed serial search (target: all)\n", same, searches, len(all))
	fmt.Printf("they met %v, and took %d jobs and %d runs, against %d undisturbed\n", tally.faults, tally.jobs, tally.starts, tally.soundStarts)
	if same < searches && len(all) > 0 {
		check(fmt.Errorf("%d searches went wrong", searches-same))
	}
}

func soakOne(seed int, l testbed.Launcher, tally *soakTally) bool {
	rng := rand.New(rand.NewPCG(uint64(seed), 13))
	methods := []string{`"Monte-Carlo" nsimulations="120"`, `"differential-evolution" npopulation="12"`, `"cma-es"`, `"dds" nstarts="4"`, `"auto"`}
	attributes := fmt.Sprintf(`budget="120" seed="%d" algorithm=%s`, seed, methods[rng.IntN(len(methods))])
	// The points that fail are none, a tenth or half. Faults may look just like them.
	environment := []string{
		"FAILING=" + []string{"none", "0.9*", "0.[5-9]*"}[rng.IntN(3)], "FAULT_SAYS=" + []string{"no licence", "diverged at 0"}[rng.IntN(2)],
		fmt.Sprint("MPCOTOOL_RANK_TIMEOUT=", soakTimeout),
	}
	sound, dir := modelIn(attributes, faultyModel), modelIn(attributes, faultyModel)
	serial := mpcotool(sound, "-t", "1")
	serial.Env = append(os.Environ(), environment...)
	run(serial)
	tally.soundStarts += startsIn(sound)
	for range mostJobs {
		cmd := mpcotool(dir, "--resume", "-t", strconv.Itoa(1+rng.IntN(2)))
		if l.Recovery != "" && rng.IntN(4) > 0 {
			cmd.Args = append([]string{l.Recovery}, cmd.Args...)
		}
		cmd = onRanks(l, 3+rng.IntN(2), cmd)
		cmd.Env = append(cmd.Env, append(environment, "MPCOTOOL_JOB_FILE="+dir+"/notes")...)
		tally.jobs++
		disturb(cmd, dir, rng, tally)
		if notes, _ := os.ReadFile(dir + "/notes"); strings.Contains(string(notes), "status 0") {
			tally.starts += startsIn(dir)
			return resultsIn(dir) == resultsIn(sound)
		}
	}
	return false
}

// disturb runs one job, with a fault after every 10 to 40 runs.
func disturb(cmd *exec.Cmd, dir string, rng *rand.Rand, tally *soakTally) {
	log := must(os.OpenFile(dir+"/log", os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666))
	defer log.Close()
	cmd.Stdout, cmd.Stderr = log, log
	check(cmd.Start())
	ended := make(chan struct{})
	go func() { _ = cmd.Wait(); close(ended) }() // its status misleads
	pause := func(d time.Duration) (over bool) {
		select {
		case <-ended:
			return true
		case <-time.After(d):
			return false
		}
	}
	for next := startsIn(dir) + 10 + rng.IntN(30); !pause(5 * time.Millisecond); {
		if startsIn(dir) >= next {
			tally.faults[inject(dir, rng, pause)]++
			next = startsIn(dir) + 10 + rng.IntN(30)
		}
	}
	for _, pattern := range []string{"/rank-*", "/sick-*"} {
		for _, path := range must(filepath.Glob(dir + pattern)) {
			check(os.Remove(path))
		}
	}
}

// ranksIn lists the live ranks that have run something in a folder.
func ranksIn(dir string) (pids []int) {
	for _, path := range must(filepath.Glob(dir + "/rank-*")) {
		pid := must(strconv.Atoi(strings.TrimPrefix(filepath.Base(path), "rank-")))
		if command, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", pid)); strings.Contains(string(command), dir) {
			pids = append(pids, pid)
		}
	}
	return pids
}

// inject makes one fault, lets it last, and names it.
func inject(dir string, rng *rand.Rand, pause func(time.Duration) bool) string {
	span := time.Duration((0.5 + 2*rng.Float64()) * float64(soakTimeout))
	pids, kind := ranksIn(dir), rng.IntN(4)
	if kind == 0 || len(pids) == 0 {
		check(os.WriteFile(dir+"/down", nil, 0o666))
		pause(span)
		check(os.Remove(dir + "/down"))
		return "outages"
	}
	pid := pids[rng.IntN(len(pids))]
	switch kind {
	case 1:
		_ = syscall.Kill(pid, syscall.SIGKILL) // it may just have ended
		return "kills"
	case 2:
		_ = syscall.Kill(pid, syscall.SIGSTOP)
		pause(span)
		_ = syscall.Kill(pid, syscall.SIGCONT)
		return "stalls"
	}
	// One rank at a time is sick, and gets well in the end, since it may be the last one.
	marker := fmt.Sprintf("%s/sick-%d", dir, pid)
	check(os.WriteFile(marker, nil, 0o666))
	pause(2 * span)
	check(os.Remove(marker))
	return "sick ranks"
}

func busyShare() {
	const ranks, slots, points, seconds = 8, 4, 640, 0.5
	model := fmt.Sprintf("#!/bin/sh\n[ ! -e \"sick-$PPID\" ] || exit 1\n[ -z \"$SICKEN\" ] || ! mkdir once 2>/dev/null || : >\"sick-$PPID\"\nsleep %v\necho 1 >\"$2\"\n", seconds)
	for _, l := range installed([]testbed.Launcher{testbed.OpenMPI, testbed.MPICH, testbed.OpenMPI5, testbed.MPICH5, testbed.IntelMPI}) {
		share := func(soundRanks float64, environment ...string) float64 {
			dir := modelIn(monteCarlo(points), model)
			cmd := onRanks(l, ranks, mpcotool(dir, "-t", strconv.Itoa(slots)))
			cmd.Env = append(cmd.Env, environment...)
			run(cmd)
			return 100 * points * seconds / summaryIn(dir).Seconds / (soundRanks * slots)
		}
		fmt.Printf("%-8s %d ranks of %d slots, %d runs of %v s: %.1f%% of the slots' time is useful; with one rank sick, %.1f%% of the others'\n",
			l.Name, ranks, slots, points, seconds, share(ranks), share(ranks-1, "SICKEN=yes"))
	}
}
