package calibrate_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"

	"github.com/mpcotool/mpcotool/pkg/calibrate"
	"github.com/mpcotool/mpcotool/pkg/search"
)

func ExampleMinimize() {
	rosenbrock := func(x []float64) (float64, error) {
		across, along := x[1]-x[0]*x[0], 1-x[0]
		return 100*across*across + along*along, nil
	}
	settings := search.Settings{Variables: []search.Variable{{Min: -2, Max: 2}, {Min: -1, Max: 3}}}
	result, err := calibrate.Minimize(context.Background(), rosenbrock, settings, calibrate.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f %s\n", result.Best, result.Stop)
	// Output: [1.000 1.000] converged
}

func ExampleFit() {
	measured := []float64{10.1, 6.0, 3.7, 2.2, 1.4}
	decay := func(x []float64) (residuals []float64, _ error) {
		for t, y := range measured {
			residuals = append(residuals, x[0]*math.Exp(-x[1]*float64(t))-y)
		}
		return residuals, nil
	}
	settings := search.Settings{Algorithm: search.LeastSquares, Variables: []search.Variable{{Min: 0, Max: 50}, {Min: 0.01, Max: 10, Log: true}}}
	result, err := calibrate.Fit(context.Background(), decay, settings, calibrate.Options{Slots: 2})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("the rate is %.2f ± %.3f\n", result.Best[1], result.StandardErrors[1])
	// Output: the rate is 0.50 ± 0.006
}

func ExampleRunFile() {
	dir, _ := os.MkdirTemp("", "example")
	defer os.RemoveAll(dir)
	// cp stands in for a simulator: the objective is the size of the value itself.
	_ = os.WriteFile(filepath.Join(dir, "template"), []byte("@value1@\n"), 0o666)
	_ = os.WriteFile(filepath.Join(dir, "input.xml"), []byte(`<optimize simulator="cp" algorithm="sweep">
		<experiment name="label" template1="template"/>
		<variable name="x" minimum="-1.5" maximum="2.5" nsweeps="6"/>
	</optimize>`), 0o666)

	result, err := calibrate.RunFile(context.Background(), filepath.Join(dir, "input.xml"), calibrate.Options{})
	fmt.Println(result.Best, result.Evaluations, err)
	// Output: [0.1] 6 <nil>
}
