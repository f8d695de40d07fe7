package native

import (
	"math"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/catalog"
	"github.com/mpcotool/mpcotool/internal/metric"
)

// chooseMethod asks the method about what only it can judge. With other faults it
// gets a stand-in for the problem, so that the user hears of all at once.
func (l *loader) chooseMethod(optionsAreSound bool) {
	in := l.in
	in.Algorithm = string(in.Settings.Algorithm)
	in.Search, _ = catalog.Search(in.Settings) // an unknown name is a fault already
	in.Search.Variables = in.Settings.Variables
	if !optionsAreSound || in.Search.Method == nil {
		return
	}
	for i, e := range in.Experiments {
		if e.Metric != "" {
			in.Outputs[i].Observed = &metric.Observations{Metric: e.Metric} // until the file is read
		}
	}
	in.DescribeOutputs()
	search := in.Search
	if l.faults.Fatal() {
		search.Variables, search.Residuals = []method.Variable{{Max: 1, Sweeps: 1, Bits: 1}}, true
	}
	switch size, err := search.Plan(); {
	case err != nil:
		l.root.fail("algorithm", "%v", err)
	case size.Evaluations > math.MaxInt64/2/int64(max(len(in.Runs), 1)):
		l.root.fail("algorithm", "the number of points is too large: it overflows a 64-bit count; lower %s, or set a budget", size.Widen)
	}
}
