package table

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestTablesAsPeopleSaveThemGiveTheSameMeasurements(t *testing.T) {
	for seed := range uint64(1500) {
		rng := rand.New(rand.NewPCG(seed, 0))
		pick := func(choices ...string) string { return choices[rng.IntN(len(choices))] }
		separator, end, comma := pick(" ", "   ", "\t", ",", ", ", ";"), pick("\n", "\r\n"), rng.IntN(3) == 0
		text := pick("", "\ufeff") + pick("", "Gauge 12, spring survey"+end+end, "# 2 columns"+end) + pick("", "time"+separator+"flow"+end)
		date, notation := pick("%d", "2020-03-%02d", "%02d.03.2020", "%d Mar 2020"), pick("%.2f", "%.6e", "D")
		var want []float64
		for row := range 3 + rng.IntN(12) {
			x := math.Round(rng.NormFloat64()*5000)/100 + 0
			cell := fmt.Sprintf(notation, x)
			if notation == "D" {
				cell = strings.Replace(fmt.Sprintf("%.6E", x), "E", "D", 1)
			}
			if comma && separator[0] != ',' {
				cell = strings.Replace(cell, ".", ",", 1)
			}
			if row == 1 && rng.IntN(2) == 0 {
				cell = pick("NA", "nan")
			} else {
				want = append(want, x)
			}
			text += fmt.Sprintf(date, row+1) + separator + cell + end + pick("", "", "", "", end, "# checked"+end)
		}
		if got := mustTarget(t, text, Selection{}).Measured; !slices.Equal(got, want) {
			t.Fatalf("seed %d: %q gave %v", seed, text, got)
		}
	}
}

func TestADoubtfulTableNamesTheAttributeThatSettlesIt(t *testing.T) {
	dated := Selection{MeasuredX: "1", SimulatedX: "1"}
	for table, c := range map[string]struct {
		e    Selection
		want string
	}{
		"7,5\n3,25\n9,5\n":                   {want: `separator="comma" or decimal="comma"`},
		"01/02/2020 1\n02/02/2020 2\n":       {dated, "date_order="},
		"t q\n1 3.5\n2 -9999\n3 4.5\n":       {want: `missing="-9999"`},
		"t q\n1 3.5\n2 oops\n3 4.5\n":        {want: "data:3: "},
		"t q\n1 3.5\n2 4.5\n":                {Selection{MeasuredColumn: "flow"}, `the names are ["t" "q"]`},
		"t\tq\n1\t1,234\n2\t987\n3\t1,100\n": {want: `decimal="point" or decimal="comma"`},
	} {
		if _, err := loadText(table, c.e); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q gave %v, want %q", table, err, c.want)
		}
	}
}

func TestTrailingRemarksAreNotTheDefaultColumn(t *testing.T) {
	for _, table := range []string{"t,q,note\n1,3.5,checked\n2,4.5,\n", "t;q;flag;note\n1;3,5;A;ice at 6 am\n2;4,5;B;fine\n", "1 3.5 ok\n2 4.5 ok\n"} {
		if got := mustTarget(t, table, Selection{}); !slices.Equal(got.Measured, []float64{3.5, 4.5}) || !strings.Contains(got.Describe(), "holds words") {
			t.Errorf("%q gave %s", table, got.Describe())
		}
	}
	if _, err := loadText("t,q\n1,3.5 mm\n2,4.5 mm\n", Selection{}); err == nil {
		t.Error("the times were scored in place of numbers with units")
	}
}

func TestMetricsFollowTheirFormulas(t *testing.T) {
	const table = "m sigma\n9 1\n1 1\nNA 1\n2 2\n6 0.5\n" // the first row is skipped
	ln := func(x float64) float64 { return math.Log(x + 0.03) }
	square := func(x float64) float64 { return x * x }
	meanLog := (ln(1) + ln(2) + ln(6)) / 3
	for metric, want := range map[string]float64{
		"sse": 6, "rmse": math.Sqrt2, "mae": 4.0 / 3, "max": 2, "r-factor": math.Sqrt(6.0 / 146), "nse": 6.0 / 14,
		"log-nse": (square(ln(2)-ln(1)) + square(ln(4)-ln(2)) + square(ln(5)-ln(6))) / (square(ln(1)-meanLog) + square(ln(2)-meanLog) + square(ln(6)-meanLog)),
		"kge":     math.Sqrt(square(7/math.Sqrt(14*14.0/3)-1) + square(math.Sqrt(1.0/3)-1) + square(11.0/9-1)),
	} {
		e := Selection{Metric: metric, MeasuredColumn: "m", SigmaColumn: "2", Skip: 1}
		target := mustTarget(t, table, e)
		series, err := seriesOf(target, "starting\nnan\n2\nnan\n4\n5\ndone\n")
		if err != nil {
			t.Fatal(err)
		}
		if got, _ := target.Value(series); math.Abs(got-want) > 1e-12 {
			t.Errorf("%s is %v, want %v", metric, got, want)
		}
		power := map[string]float64{"sse": 1, "nse": 1, "log-nse": 1, "rmse": 2, "r-factor": 2}[metric]
		residuals := target.AppendResiduals(nil, series, math.Pow(3, power))
		if power > 0 && math.Abs(floats.Dot(residuals, residuals)-math.Pow(3*want, power)) > 1e-10 {
			t.Errorf("the residuals of %s are %v", metric, residuals)
		}
	}
}

func TestASimulatedTableIsAlignedOrRefused(t *testing.T) {
	target := mustTarget(t, "day;q\n02.01.2020;1\n04.01.2020;2\n", Selection{MeasuredX: "day", SimulatedX: "1"})
	if got, err := seriesOf(target, "2020-01-01 10\n2020-01-05 50\n"); !slices.Equal(got, []float64{20, 40}) {
		t.Errorf("got %v, %v", got, err)
	}
	rows := mustTarget(t, "1\n2\n3\n", Selection{})
	for output, against := range map[string]*Target{
		"2020-01-01 10\n2020-01-03 30\n": target, "1\n2\n": rows, "1\n*****\n3\n": rows, "1\nNaN\n3\n": rows, "": rows, "1\n2\n3\n4\n": rows,
	} {
		if got, err := seriesOf(against, output); err == nil {
			t.Errorf("%q gave %v", output, got)
		}
	}
}
