package main

import (
	"fmt"

	"github.com/mpcotool/mpcotool/internal/testbed/suite"
)

func init() {
	register("intervals", "How often the 95% intervals hold the truth, over 200 synthetic data sets", intervals)
}

func intervals() {
	const sets = 200
	cases := []struct {
		name    string
		options suite.Options
		errors  string
	}{
		{"independent errors", suite.Options{}, ""},
		{"ar=0.9", suite.Options{AR: 0.9}, ""},
		{`ar=0.9, errors="independent"`, suite.Options{AR: 0.9}, "independent"},
		{"jitter=1e-3", suite.Options{Jitter: 1e-3}, ""},
		{"random=0.05", suite.Options{Random: 0.05}, ""},
	}
	fmt.Printf("%-11s %-29s %8s %12s %11s\n", "model", "case", "covered", "median miss", "correlated")
	for _, model := range []string{"decay", "growth", "oscillator"} {
		for _, c := range cases {
			got := must(suite.Cover(model, sets, c.options, c.errors))
			fmt.Printf("%-11s %-29s %7.1f%% %12.2f %10.0f%%\n", model, c.name, 100*got.Share, got.Miss, 100*got.Correlated)
		}
	}
	fmt.Println("wanted: 92 to 98% with independent errors, and at least 88% with ar=0.9 and jitter=1e-3")
	fmt.Println("the median miss is in standard errors: 0.67 is right, and less means that they are too wide")
}
