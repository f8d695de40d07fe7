package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/expr-lang/expr"
)

func init() {
	register("nist", "NIST's 27 regression problems, from both starts", nist)
}

// nistSimulator is the first argument with which this program is the simulator.
const nistSimulator = "simulate-nist"

// A nistProblem is read from NIST's own description.
type nistProblem struct {
	formula    string
	parameters [][]float64 // two starts, the certified value, its standard deviation
	rows       [][]float64 // y, then the predictors
}

func numbersIn(line string) (numbers []float64) {
	for word := range strings.FieldsSeq(line) {
		numbers = append(numbers, must(strconv.ParseFloat(word, 64)))
	}
	return numbers
}

func readNIST(path string) (p nistProblem) {
	text := strings.ReplaceAll(readText(path), "\r", "")
	model := regexp.MustCompile(`(?s)\n\s+(y|log\[y\])\s+=(.*?)\+\s+e\s*\n`).FindStringSubmatch(text)
	p.formula = strings.NewReplacer("[", "(", "]", ")", "\n", " ").Replace(model[2])
	for _, line := range regexp.MustCompile(`(?m)^\s+b\d+ =(.*)$`).FindAllStringSubmatch(text, -1) {
		p.parameters = append(p.parameters, numbersIn(line[1]))
	}
	for _, line := range strings.Split(strings.TrimSpace(text[strings.LastIndex(text, "Data:"):]), "\n")[1:] {
		row := numbersIn(line)
		if model[1] != "y" {
			row[0] = math.Log(row[0])
		}
		p.rows = append(p.rows, row)
	}
	return p
}

// simulateNIST takes the description, the parameters, the output and the digits to print.
func simulateNIST(args []string) {
	p := readNIST(args[0])
	names := map[string]any{"pi": math.Pi, "exp": math.Exp, "sin": math.Sin, "cos": math.Cos, "arctan": math.Atan, "x": 0.0, "x1": 0.0, "x2": 0.0}
	for i, b := range numbersIn(readText(args[1])) {
		names[fmt.Sprint("b", i+1)] = b
	}
	formula := must(expr.Compile(p.formula, expr.Env(names)))
	var output []byte
	for _, row := range p.rows {
		names["x"], names["x1"], names["x2"] = row[1], row[1], row[len(row)-1]
		output = fmt.Appendf(output, "%."+args[3]+"g\n", must(expr.Run(formula, names)))
	}
	check(os.WriteFile(args[2], output, 0o666))
}

func nist() {
	data := sharedData("nist")
	if data == "" {
		return
	}
	for _, c := range []struct{ digits, right int }{{17, 4}, {12, 4}, {6, 2}} {
		var runs []float64
		var wrong, doubtful []string
		for _, path := range must(filepath.Glob(data + "/*.dat")) {
			for start := range 2 {
				name := fmt.Sprintf("%s/%d", strings.TrimSuffix(filepath.Base(path), ".dat"), start+1)
				count, valueError, spreadError := fitNIST(path, start, c.digits)
				if runs = append(runs, count); !(valueError <= math.Pow(10, -float64(c.right))) {
					wrong = append(wrong, name)
				}
				if !(spreadError <= 0.01) {
					doubtful = append(doubtful, name)
				}
				if os.Getenv("BENCH_VERBOSE") != "" {
					fmt.Printf("%-12s %5v runs, value off by %.1e, standard error by %.1e\n", name, count, valueError, spreadError)
				}
			}
		}
		fmt.Printf("simulator prints %d digits: %d of %d right to %d digits, median %v runs; standard errors within 1%% for %d\n  values missed: %v\n  standard errors missed: %v\n",
			c.digits, len(runs)-len(wrong), len(runs), c.right, median(runs), len(runs)-len(doubtful), wrong, doubtful)
	}
	fmt.Println("peers, with all digits: MINPACK 53 of 54 at a median of 75 runs; SciPy's trust region 52 at 63")
}

// fitNIST gives the runs, and the worst relative errors of the values and of their standard errors.
func fitNIST(path string, start, digits int) (runs, valueError, spreadError float64) {
	p := readNIST(path)
	var variables, template, measured strings.Builder
	for i, b := range p.parameters {
		bound := 1000 * max(math.Abs(b[0]), math.Abs(b[1]))
		fmt.Fprintf(&variables, `<variable name="b%d" minimum="%g" maximum="%g" initial="%g" format="%%.16e"/>`, i+1, -bound, bound, b[start])
		fmt.Fprintf(&template, "@value%d@\n", i+1)
	}
	for _, row := range p.rows {
		fmt.Fprintf(&measured, "%.16e\n", row[0])
	}
	s := calibrate(folder("template", template.String(), "measured", measured.String(), "problem", readText(path), "input.xml", fmt.Sprintf(
		`<optimize simulator=%q arguments="%s problem {input1} {output} %d" algorithm="least-squares" metric="sse" errors="independent">
		<experiment name="measured" template1="template"/>%s</optimize>`, must(os.Executable()), nistSimulator, digits, &variables)))
	for i, b := range p.parameters {
		valueError = max(valueError, math.Abs(float64(s.Parameters[i].Value)/b[2]-1))
		if s.StandardErrors == nil {
			spreadError = math.NaN()
		} else {
			spreadError = max(spreadError, math.Abs(float64(s.StandardErrors[i].Value)/b[3]-1))
		}
	}
	return float64(s.Evaluations), valueError, spreadError
}
