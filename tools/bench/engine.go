package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

func init() {
	register("cost", "The cost of one run, as a multiple of the floor", cost)
	register("uneven", "The uneven sweep on 4 ranks of 4 slots", uneven)
	register("idle", "Ranks that wait", idle)
	register("scale", "A million evaluations", scale)
	register("throughput", "Results that rank 0 takes over MPI", throughput)
	register("virtual", "The scheduler with simulated ranks, on a virtual clock, and the runs that checking failures costs", virtual)
}

// square makes a problem in two variables from 0 to 1.
func square(simulator, attributes string) string {
	return folder("template", "@value2@ @value1@\n", "input.xml", fmt.Sprintf(`<optimize simulator=%q %s><experiment name="e" template1="template"/>
		<variable name="x" minimum="0" maximum="1" precision="6" nsweeps="16"/><variable name="y" minimum="0" maximum="1" precision="6" nsweeps="16"/>
		</optimize>`, simulator, attributes))
}

func monteCarlo(points int) string {
	return fmt.Sprintf(`algorithm="Monte-Carlo" nsimulations="%d"`, points)
}

func mpcotool(dir string, flags ...string) *exec.Cmd {
	return exec.Command(program("mpcotool"), append(flags, filepath.Join(dir, "input.xml"))...)
}

// installed gives those of the launchers that are there, ready to run, and names the others.
func installed(launchers []testbed.Launcher) (found []testbed.Launcher) {
	for _, l := range launchers {
		if l.Program, l.Env = l.Locate(); l.Program != "" {
			found = append(found, l)
		} else {
			fmt.Printf("skipped: needs %s\n", l.Name)
		}
	}
	return found
}

func onRanks(l testbed.Launcher, ranks int, cmd *exec.Cmd) *exec.Cmd {
	launched := exec.Command(l.Program, slices.Concat(l.Flags, []string{"-n", strconv.Itoa(ranks)}, cmd.Args)...)
	launched.Env = append(os.Environ(), l.Env...)
	return launched
}

// timed gives the seconds from a command's start to its exit.
func timed(cmd *exec.Cmd) float64 {
	began := time.Now()
	run(cmd)
	return time.Since(began).Seconds()
}

func cost() {
	const runs, streamed, rounds = 2000, 200_000, 15
	floor, sphere, stream := compile("tools/bench/testdata/floor.c"), compile("tools/bench/testdata/sphere.c"), compile("tools/bench/testdata/stream.c")
	var floors, files, short, long []float64
	for range rounds {
		dir := square(sphere, monteCarlo(runs))
		base := numbersIn(run(exec.Command(floor, sphere, strconv.Itoa(runs), "2", dir)))[0]
		floors, files = append(floors, base), append(files, timed(mpcotool(dir, "-t", "2"))/base)
		short = append(short, base/timed(mpcotool(square(stream, `protocol="stream" `+monteCarlo(runs)), "-t", "2")))
		long = append(long, base*streamed/runs/timed(mpcotool(square(stream, `protocol="stream" `+monteCarlo(streamed)), "-t", "2")))
	}
	fmt.Printf("%d runs on 2 slots, start-up and journal included; medians of %d rounds, each beside the floor (%.0f µs a run)\n", runs, rounds, 1e6*median(floors)/runs)
	fmt.Printf("files:  %.2f times the floor (%.2f to %.2f; target: at most 1.2; the original: about 7)\n", median(files), slices.Min(files), slices.Max(files))
	fmt.Printf("stream: %.0f times faster than the floor, and %.0f times over %d runs (target: at least 20)\n", median(short), median(long), streamed)
}

func uneven() {
	const slots, sleeps = 16, 0.1 * (16*13 + 10*16*3) // three of the 16 levels lie above 0.8
	sphere := compile("tools/bench/testdata/sphere.c")
	for _, l := range installed(testbed.Launchers) {
		var took, busy []float64
		for range 3 {
			dir := square(sphere, `algorithm="sweep"`)
			cmd := onRanks(l, 4, mpcotool(dir, "-t", "4"))
			cmd.Env = append(cmd.Env, "SPHERE_SLEEP_MS=100")
			took = append(took, timed(cmd))
			busy = append(busy, summaryIn(dir).Busy)
		}
		fmt.Printf("%-8s %.2f s: %.1f%% busy, and %.1f%% without the launcher's start and end (medians of 3; target: at least 90%%; the original: 27%%)\n",
			l.Name, median(took), 100*sleeps/slots/median(took), 100*median(busy))
	}
}

func cpuSeconds(pid string) (seconds float64) {
	for _, path := range must(filepath.Glob("/proc/" + pid + "/task/*/schedstat")) {
		seconds += numbersIn(readText(path))[0] / 1e9
	}
	return seconds
}

func idle() {
	const ranks, window = 4, 4
	for _, l := range installed(testbed.Launchers) {
		dir := square("./wait", monteCarlo(3*ranks))
		// Each rank logs when its runs start and end.
		check(os.WriteFile(dir+"/wait", []byte("#!/bin/bash\necho $EPOCHREALTIME >>rank-$PPID\nsleep $(( $(wc -l <rank-$PPID) == 1 ? 6 : 1 ))\n"+
			"echo 1 >\"$2\"\necho $EPOCHREALTIME >>rank-$PPID\n"), 0o755))
		cmd := onRanks(l, ranks, mpcotool(dir, "-t", "1"))
		cmd.Env = append(cmd.Env, "LC_ALL=C")
		check(cmd.Start())
		var logs []string
		for len(logs) < ranks {
			time.Sleep(500 * time.Millisecond)
			logs = must(filepath.Glob(dir + "/rank-*"))
		}
		used := make([]float64, ranks)
		for _, sign := range []float64{-1, 1} {
			for i, log := range logs {
				used[i] += sign * cpuSeconds(strings.TrimPrefix(filepath.Base(log), "rank-"))
			}
			time.Sleep(time.Duration(window * max(-sign, 0) * 1e9))
		}
		check(cmd.Wait())
		var gaps []float64
		for _, log := range logs {
			for times, i := numbersIn(readText(log)), 2; i < len(times); i += 2 {
				gaps = append(gaps, times[i]-times[i-1])
			}
		}
		fmt.Printf("%-8s the busiest waiting rank uses %.2f%% of a core (target: under 2%%); the next run starts after %.1f ms, a shell's start included (target: 10)\n",
			l.Name, 100*slices.Max(used)/window, 1000*median(gaps))
	}
}

func scale() {
	stream := compile("tools/bench/testdata/stream.c")
	var dir string
	for _, c := range []struct {
		cache  bool
		target int
	}{{false, 100}, {true, 250}} {
		for _, points := range []int{100_000, 1_000_000} {
			dir = square(stream, fmt.Sprintf(`protocol="stream" cache="%v" %s`, c.cache, monteCarlo(points)))
			first, again := mpcotool(dir, "-t", "2"), mpcotool(dir, "-t", "2", "--resume")
			took, replayed := timed(first), timed(again)
			fmt.Printf("cache=%-5v %7d points: %4.1f µs a point, %3.0f MiB; resuming: %4.1f µs a point, %3.0f MiB (target: under %d MiB)\n",
				c.cache, points, 1e6*took/float64(points), peakMiB(first), 1e6*replayed/float64(points), peakMiB(again), c.target)
		}
	}
	took := timed(mpcotool(dir, "report"))
	fmt.Printf("the report of the million: %.1f s, %.2f MB (target: under 10 s and 5 MB)\n", took, float64(len(readText(dir+"/result.html")))/1e6)
}

func throughput() {
	const points = 500_000
	stream := compile("tools/bench/testdata/stream.c")
	for _, l := range installed(testbed.Launchers) {
		dir := square(stream, `protocol="stream" `+monteCarlo(points))
		run(onRanks(l, 4, mpcotool(dir, "-t", "1")))
		s := summaryIn(dir)
		fmt.Printf("%-8s %.0f results a second on 4 ranks, %.0f of them from the other ranks\n", l.Name, points/s.Seconds, float64(points-s.Activity[0].Runs)/s.Seconds)
	}
}

func virtual() {
	cmd := exec.Command("go", "test", "-count=1", "-v", "-run", "VirtualClock", "./internal/farm")
	cmd.Dir = testbed.Root()
	fmt.Println("log-normal runs of 10 s on average; 1 ms for a message, and 100 µs of rank 0 for a result (target: at least 95%)")
	for line := range strings.Lines(run(cmd)) {
		if _, figure, found := strings.Cut(line, ".go:"); found {
			fmt.Print(figure[strings.IndexByte(figure, ' ')+1:])
		}
	}
}
