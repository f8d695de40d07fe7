package main

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

func init() {
	register("pest", "Runs of the recorded PEST fits, beside PEST++'s", pestRuns)
	register("pest-size", "PEST projects of up to 50,000 parameters and 100,000 observations", pestSize)
	register("freyberg", "Freyberg's groundwater model under MPI", freyberg)
}

func copyOf(project string) string {
	dir := must(os.MkdirTemp(work, ""))
	check(os.CopyFS(dir, os.DirFS(project)))
	return dir
}

// lastRow gives the figures of a CSV file's last row, by column.
func lastRow(path string) map[string]float64 {
	records := must(csv.NewReader(strings.NewReader(readText(path))).ReadAll())
	row := map[string]float64{}
	for i, cell := range records[len(records)-1] {
		row[records[0][i]], _ = strconv.ParseFloat(cell, 64)
	}
	return row
}

func pestRuns() {
	fmt.Println("case              runs  PEST++  share  measurement phi  PEST++ (target: half the runs)")
	for _, name := range []string{"fit-bound", "fit-decay", "fit-regularised"} {
		dir := copyOf(inProject("test/testdata/pest/golden/" + name))
		var recorded struct{ Runs, Phi float64 }
		check(json.Unmarshal([]byte(readText(filepath.Join(dir, "expect.json"))), &recorded))
		run(exec.Command(program("mpcotool"), filepath.Join(dir, "case.pst")))
		runs := float64(strings.Count(readText(filepath.Join(dir, "case.variables")), "\n"))
		fmt.Printf("%-16s %5.0f %7.0f %6.2f %16.4f %7.4f\n", name, runs, recorded.Runs, runs/recorded.Runs,
			lastRow(filepath.Join(dir, "case.iobj"))["measurement_phi"], recorded.Phi)
	}
}

// syntheticProject makes one whose model is a command that reads "in" and writes
// "out", each with one number to a line.
func syntheticProject(parameters, observations int, keywords, command string) string {
	var table, template, measured, instructions strings.Builder
	for i := range parameters {
		fmt.Fprintf(&table, "p%d,log,factor,1,0.1,10,g\n", i)
		fmt.Fprintf(&template, "~p%-14d~\n", i)
	}
	for i := range observations {
		fmt.Fprintf(&measured, "o%d,%g,1,obs\n", i, 1+float64(i%7)/10)
		fmt.Fprintf(&instructions, "l1 !o%d!\n", i)
	}
	dir := folder("case.pst", "pcf version=2\n* control data keyword\n"+keywords+"\n* parameter data external\npar.csv\n* observation data external\nobs.csv\n"+
		"* model command line\n"+command+"\n* model input/output\nin.tpl in\nout.ins out\n",
		"par.csv", "parnme,partrans,parchglim,parval1,parlbnd,parubnd,pargp\n"+table.String(), "obs.csv", "obsnme,obsval,weight,obgnme\n"+measured.String(),
		"in.tpl", "ptf ~\n"+template.String(), "out.ins", "pif ~\n"+instructions.String())
	return filepath.Join(dir, "case.pst")
}

// usageOf gives the processor seconds and the peak megabytes of a run of mpcotool.
func usageOf(args ...string) (seconds, megabytes float64) {
	cmd := exec.Command(program("mpcotool"), args...)
	run(cmd)
	state := cmd.ProcessState
	return (state.UserTime() + state.SystemTime()).Seconds(), peakMiB(cmd) * (1 << 20) / 1e6
}

func pestSize() {
	const smoothing = "noptmax 1\nies_num_reals 20\nies_lambda_mults 1\nlambda_scale_fac 1"
	fmt.Println("parameters by observations; processor time of check, and of the prior and one iteration of 20 members")
	var first [2]float64
	for i, n := range []int{5000, 15_000, 50_000} {
		path := syntheticProject(n, 2*n, smoothing, "cat in in > out")
		reading, _ := usageOf("check", path)
		smoother, peak := usageOf("-t", "2", path)
		if i == 0 {
			first = [2]float64{reading / float64(n), smoother / float64(n)}
		}
		fmt.Printf("%6d by %6d: reading %.2f s, smoother %.2f s and %.0f MB; per parameter %.2f and %.2f times the smallest (linear is 1)\n",
			n, 2*n, reading, smoother, peak, reading/float64(n)/first[0], smoother/float64(n)/first[1])
	}

	const parameters, observations = 200, 20_000
	model := fmt.Sprintf(`awk '{ p[NR-1] = $1 } END { for (i = 0; i < %d; i++) printf "%%.12g\n", p[i %% NR] * sqrt(p[int(i / 100)]) }' in > out`, observations)
	_, idle := usageOf(syntheticProject(parameters, observations, "noptmax 0", model))
	path := syntheticProject(parameters, observations, "noptmax 2\nfacparmax 3\nphiredswh 0", model)
	_, peak := usageOf("-t", "2", path)
	stem := strings.TrimSuffix(path, "pst")
	size := func(ending string) float64 { return float64(must(os.Stat(stem + ending)).Size()) }
	runs := float64(strings.Count(readText(stem+"variables"), "\n"))
	fmt.Printf("a fit of %d by %d: %.0f MB at the peak and %.0f MB for one run, so %.1f Jacobians (target: at most 2.5)\n",
		parameters, observations, peak, idle, (peak-idle)/(8*parameters*observations/1e6))
	fmt.Printf("its journal: %.2f bytes a value in %.0f runs (target: near 8); result.json: %.0f kB\n", size("result.journal")/runs/observations, runs, size("result.json")/1e3)
}

func freyberg() {
	data, mpi := sharedData("pest/freyberg"), installed(testbed.Launchers)
	path := os.Getenv("PATH")
	if prefix := testbed.CondaPrefix("modflow6"); prefix != "" {
		path += string(filepath.ListSeparator) + filepath.Join(prefix, "bin")
	} else if _, err := exec.LookPath("mf6"); err != nil {
		fmt.Println("skipped: needs mf6, which scripts/conda-tools.sh installs")
		return
	}
	if data == "" || len(mpi) == 0 {
		return
	}
	dir := copyOf(data)
	start := func(name string) *exec.Cmd {
		cmd := onRanks(mpi[0], 2, exec.Command(program("mpcotool"), name))
		cmd.Dir, cmd.Env = dir, append(cmd.Env, "PATH="+path)
		return cmd
	}
	run(start("zones.pst"))
	last := lastRow(filepath.Join(dir, "zones.iobj"))
	fmt.Printf("zones.pst, 12 parameters: phi %.2f in %.0f runs (PEST++: 41.27 in 55)\n", last["total_phi"], last["model_runs_completed"])

	// The smoother is killed once its first iteration is written.
	killed := start("ensemble.pst")
	check(killed.Start())
	ended := make(chan error, 1)
	go func() { ended <- killed.Wait() }()
	for waiting := true; waiting; {
		select {
		case err := <-ended:
			check(fmt.Errorf("the smoother ended before it could be killed: %w", err))
		case <-time.After(100 * time.Millisecond):
			_, absent := os.Stat(filepath.Join(dir, "ensemble.1.obs.csv"))
			waiting = absent != nil
		}
	}
	check(killed.Process.Kill())
	if <-ended == nil {
		check(errors.New("the smoother ended before it could be killed"))
	}
	var summary struct {
		Starts int `json:"simulator_starts"`
	}
	// The ranks follow their launcher within seconds, and hold the lock until then.
	for tries := 0; start("ensemble.pst").Run() != nil; tries++ {
		if time.Sleep(time.Second); tries == 30 {
			run(start("ensemble.pst"))
		}
	}
	check(json.Unmarshal([]byte(readText(filepath.Join(dir, "ensemble.result.json"))), &summary))
	last = lastRow(filepath.Join(dir, "ensemble.phi.actual.csv"))
	fmt.Printf("ensemble.pst, 8,175 parameters, killed half-way and resumed: mean phi %.1f in %.0f runs, with %d starts of the model counted (PEST++: 219.9 in 124, with other draws)\n",
		last["mean"], last["total_runs"], summary.Starts)
}
