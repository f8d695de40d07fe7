package method

import (
	"context"
	"errors"
	"math"
	"math/bits"
)

// surveyReach bounds the points that a survey looks at, feasible or not.
const surveyReach = 1 << 18

// A Grid is a method whose first batch runs through the ranges in order.
type Grid interface {
	// FirstBatch gives that batch's size, and its points by index.
	FirstBatch(*Run) (size int64, point func(i int64) []float64)
}

// Survey gives up to count feasible points, spread evenly over what follows the
// first after points of the search's first batch. If no more than count follow,
// it gives them all; the last is always among them. It evaluates nothing. It
// serves to tell a simulator that always fails from one that fails in a corner.
//
// A batch of over 100,000 points is not gone through. A grid is then entered at
// even distances. Of any other batch the front is surveyed, which is drawn at
// random like the rest.
func (s Search) Survey(ctx context.Context, after, count int) [][]float64 {
	if s.check() != nil || count < 1 {
		return nil
	}
	after = max(after, 0)
	total, whole := walkFirstBatch(ctx, s, func(int64, []float64) {})
	if grid, isGrid := s.Method.(Grid); isGrid && !whole {
		return surveyGrid(newRun(ctx, &s.Settings, nil, Observer{}), grid, after, count)
	}
	var points [][]float64
	wanted := evenlySpaced(int64(after), total, count)
	walkFirstBatch(ctx, s, func(i int64, x []float64) {
		if len(points) < len(wanted) && i == wanted[len(points)] {
			points = append(points, x)
		}
	})
	return points
}

// evenlySpaced cuts the indices from first up to end into at most count
// stretches, and gives the last index of each.
func evenlySpaced(first, end int64, count int) []int64 {
	length := max(end-first, 0)
	indices := make([]int64, min(int64(count), length))
	for k := range indices {
		high, low := bits.Mul64(uint64(k+1), uint64(length))
		passed, _ := bits.Div64(high, low, uint64(len(indices)))
		indices[k] = first + int64(passed) - 1
	}
	return indices
}

// A batchReader is an evaluator that looks at the first batch and ends the search.
type batchReader func(Batch)

func (read batchReader) Evaluate(b Batch) error {
	read(b)
	return errors.New("only the first batch is wanted")
}

// walkFirstBatch visits the feasible points of the first batch, and says how
// many it saw and whether those were all.
func walkFirstBatch(ctx context.Context, s Search, visit func(i int64, x []float64)) (total int64, whole bool) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	feasible, asked := s.Feasible, 0
	s.Feasible = func(x []float64) bool {
		if asked++; asked == surveyReach {
			cancel()
		}
		return feasible == nil || feasible(x)
	}
	// The only error is the reader's own, or one that the search itself will report.
	_, _ = s.Run(ctx, batchReader(func(b Batch) {
		for x := b.Next(); x != nil && ctx.Err() == nil; x = b.Next() {
			visit(total, x)
			total++
		}
	}), Observer{})
	return total, ctx.Err() == nil
}

// surveyGrid takes the last feasible point of each stretch of a large grid.
func surveyGrid(r *Run, grid Grid, after, count int) [][]float64 {
	size, point := grid.FirstBatch(r)
	first := int64(0)
	for passed := 0; passed < after && first < size && r.ctx.Err() == nil; first++ {
		if r.Admits(point(first)) {
			passed++
		}
	}
	if left := r.Remaining(); left != math.MaxInt64 {
		size = min(size, Plus(first, max(left-int64(after), 0)))
	}
	var points [][]float64
	for _, last := range evenlySpaced(first, size, count) {
		for i := last; i >= max(first, last-int64(surveyReach/count)) && r.ctx.Err() == nil; i-- {
			if x := point(i); r.Admits(x) {
				points = append(points, x)
				break
			}
		}
		first = last + 1
	}
	return points
}
