package main

import (
	"context"
	"fmt"
	"runtime"
	"runtime/metrics"
	"time"

	"github.com/mpcotool/mpcotool/internal/testbed/suite"
	"github.com/mpcotool/mpcotool/pkg/search"
)

func init() {
	register("minima", "Fits with many local minima: runs on one slot, medians of 15 instances", manyMinima)
	register("large", "A fit of 1,000 variables to 4,000 measurements, at a width of 1,024", largeFit)
}

func manyMinima() {
	const instances = 15
	fmt.Printf("%-11s %10s %16s %12s %14s\n", "problem", "auto", "plain restarts", "auto stops", "on target then")
	for _, name := range []string{"oscillator", "peaks", "predator"} {
		var reached, plain, stopped []float64
		onTarget := 0
		for instance := 1; instance <= instances; instance++ {
			p := must(suite.Open(name, instance, suite.Options{}))
			counter := &suite.Counter{Problem: p}
			if outcome := must(counter.Search(p.Settings())); p.Clean(outcome.Best) < p.Target {
				onTarget++
			} else {
				counter.RunsToTarget = mostRestartRuns
			}
			reached, stopped = append(reached, float64(counter.RunsToTarget)), append(stopped, float64(counter.Runs))
			plain = append(plain, plainRestarts(p))
		}
		fmt.Printf("%-11s %10.0f %16.0f %12.0f %8d of %d\n", name, median(reached), median(plain), median(stopped), onTarget, instances)
	}
}

// mostRestartRuns stands for a search that missed the target.
const mostRestartRuns = 20_000

// plainRestarts gives the runs to the target of least squares from one random point
// after another.
func plainRestarts(p *suite.Problem) float64 {
	counter, s := &suite.Counter{Problem: p, UntilTarget: true}, p.Settings()
	s.Algorithm = search.LeastSquares
	for counter.Runs < mostRestartRuns {
		if must(counter.Search(s)); counter.RunsToTarget > 0 {
			return float64(counter.RunsToTarget)
		}
		for i, value := range p.RandomPoint() {
			s.Variables[i].Initial = &value
		}
	}
	return mostRestartRuns
}

// A timedCounter measures what a search spends outside its runs.
type timedCounter struct {
	suite.Counter
	running time.Duration
	live    uint64 // the most bytes in use after a batch
}

func (c *timedCounter) Evaluate(b search.Batch) error {
	begin, take := time.Now(), b.Take
	b.Take = func(x []float64, r search.Result) bool {
		defer func(begin time.Time) { c.running -= time.Since(begin) }(time.Now())
		return take(x, r)
	}
	err := c.Counter.Evaluate(b)
	runtime.GC()
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	c.live, c.running = max(c.live, sample[0].Value.Uint64()), c.running+time.Since(begin)
	return err
}

func largeFit() {
	const width, rounds = 1024, 12
	p := must(suite.Open("aquifer1000", 1, suite.Options{}))
	counter, s := &timedCounter{Counter: suite.Counter{Problem: p, Slots: width}}, p.Settings()
	s.Width, s.Budget = width, width*rounds
	begin := time.Now()
	outcome := must(search.Run(context.Background(), s, counter, search.Observer{}))
	algebra, jacobian := time.Since(begin)-counter.running, 8*len(p.Variables)*len(p.Measured)
	fmt.Printf("%d rounds: the RMSE is %.2f times that of the truth\n", counter.Rounds, outcome.Objective/p.Floor)
	fmt.Printf("algebra on %d threads, with the error bars: %.2f s a round\n", runtime.GOMAXPROCS(0), algebra.Seconds()/float64(counter.Rounds))
	fmt.Printf("memory in use between rounds: %d MiB, or %.1f Jacobians\n", counter.live>>20, float64(counter.live)/float64(jacobian))
}
