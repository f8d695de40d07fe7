package search_test

import (
	"testing"

	"github.com/mpcotool/mpcotool/internal/testbed/suite"
)

func TestSobolIntervalsHoldTheTruthNineteenTimesInTwenty(t *testing.T) {
	for _, f := range []suite.Decomposed{suite.Ishigami(), suite.SobolG()} {
		for _, points := range []int64{64, 256} {
			if share, _, err := f.Coverage(points, 100); err != nil || share < 0.91 || share > 0.975 {
				t.Errorf("%s with %d base points: %.3f are covered, %v", f.Name, points, share, err)
			}
		}
	}
}
