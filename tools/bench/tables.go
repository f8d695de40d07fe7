package main

import (
	"bufio"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

func init() { register("tables", "The time and memory that reading large tables takes", tables) }

// A tableLayout writes one row of a synthetic table.
type tableLayout struct {
	name, header string
	row          func(i int, y float64) string
}

var tableLayouts = []tableLayout{
	{"numbers", "t y\n", func(i int, y float64) string { return fmt.Sprintf("%d %.6f\n", i, y) }},
	{"dated CSV", "t,y,flag\r\n", func(i int, y float64) string {
		return fmt.Sprintf("%s,%.3f,A\r\n", time.Unix(1e9+60*int64(i), 0).UTC().Format(time.DateTime), y)
	}},
}

func tables() {
	fmt.Println("Memory is the peak above that of a run on 10 rows, in sizes of the files read (target: at most 4).")
	for _, layout := range tableLayouts {
		var idle float64
		for _, rows := range []int{10, 100_000, 1_000_000} {
			dir, mib := tableProblem(layout, rows, 1)
			checkSeconds, checkPeak := costOf(mpcotool(dir, "check"))
			runSeconds, runPeak := costOf(mpcotool(dir, "--quiet", "-t", "1"))
			if rows == 10 {
				idle = max(checkPeak, runPeak)
				continue
			}
			fmt.Printf("%-9s %9d rows, %4.1f MiB: the measurements take %.2f µs a row and %.1f times their size; with as large an output, %.2f µs and %.1f times both\n",
				layout.name, rows, mib, 1e6*checkSeconds/float64(rows), (checkPeak-idle)/mib, 1e6*runSeconds/float64(rows), (runPeak-idle)/(2*mib))
		}
	}
	const wells, rows = 40, 20_000
	wide := tableLayout{header: "t" + strings.Repeat(" y", wells) + "\n", row: func(i int, y float64) string {
		return fmt.Sprint(i) + strings.Repeat(fmt.Sprintf(" %.4f", y), wells) + "\n"
	}}
	var seconds [2]float64
	for i, experiments := range []int{1, wells} {
		dir, _ := tableProblem(wide, rows, experiments)
		seconds[i], _ = costOf(mpcotool(dir, "--quiet", "-t", "1"))
	}
	fmt.Printf("%d experiments on the columns of one file of %d rows take %.1f times as long as one\n", wells, rows, seconds[1]/seconds[0])
}

// tableProblem makes a problem of one point, whose output is its measurements.
func tableProblem(layout tableLayout, rows, experiments int) (dir string, mib float64) {
	input := `<optimize simulator="ln" arguments="-f table {output}" metric="rmse" algorithm="sweep">`
	for j := range experiments {
		input += fmt.Sprintf(`<experiment name="table" template1="template" measured_x="t" simulated_x="t" measured_column="%d" simulated_column="%[1]d"/>`, j+2)
	}
	dir = folder("input.xml", input+`<variable name="a" minimum="0" maximum="1" nsweeps="1"/></optimize>`, "template", "@value(a)@")
	file := must(os.Create(filepath.Join(dir, "table")))
	w := bufio.NewWriter(file)
	size := must(w.WriteString(layout.header))
	for i := range rows {
		size += must(w.WriteString(layout.row(i, 50+40*math.Sin(float64(i)/100))))
	}
	check(w.Flush())
	check(file.Close())
	return dir, float64(size) / (1 << 20)
}

// costOf gives the processor time of a command, and its peak memory in MiB. That is
// sampled, because the figure that Linux gives at the end includes this program's.
func costOf(cmd *exec.Cmd) (seconds, peak float64) {
	var stderr strings.Builder
	cmd.Stderr = &stderr
	check(cmd.Start())
	done := make(chan error)
	go func() { done <- cmd.Wait() }()
	for {
		select {
		case err := <-done:
			if err != nil {
				check(fmt.Errorf("%s: %w\n%s", cmd, err, &stderr))
			}
			return (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds(), peak
		case <-time.After(time.Millisecond):
			status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid))
			_, rest, _ := strings.Cut(string(status), "VmHWM:")
			var kib float64
			_, _ = fmt.Sscan(rest, &kib) // 0 once it has ended
			peak = max(peak, kib/1024)
		}
	}
}
