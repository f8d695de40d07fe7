package test

import (
	"encoding/json"
	"math"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

// Each recipe is run as it is printed, on the synthetic files of its layout.
func TestTheRecipesForScoringGiveTheRightValues(t *testing.T) {
	t.Parallel()
	page := testbed.ReadFile(t, filepath.Join(testbed.Root(), "docs/scoring.md"))
	for heading, layout := range map[string]string{
		"A USGS gauge file": "stacked-measurements", "SWAT": "interleaved-output", "MODFLOW": "time-origin", "A LAMMPS log": "several-tables",
		"EnergyPlus": "date-pattern", "A workbook": "xlsx", "NetCDF": "netcdf",
	} {
		t.Run(heading, func(t *testing.T) {
			if layout == "netcdf" {
				testbed.Need(t, "ncgen") // which brings the library
			}
			recipe := regexp.MustCompile(`(?s)\n### ` + heading + `\n.*?<experiment (.*?)/>`).FindStringSubmatch(page)[1]
			f := example(t, "testdata/tables/"+layout)
			var want struct {
				RMSE   float64
				Output string
			}
			if err := json.Unmarshal([]byte(f.read("expect.json")), &want); err != nil {
				t.Fatal(err)
			}
			output := regexp.MustCompile(`output="(.*?)"`).FindStringSubmatch(recipe)[1]
			f.write("model/saved", f.read(want.Output))
			f.write("template", "@value(a)@\n")
			f.write("input.xml", `<optimize simulator="cp" arguments="saved `+output+`" folder="model" metric="rmse" algorithm="sweep">
<experiment template1="template" target1="input" `+recipe+`/>
<variable name="a" minimum="0" maximum="1" nsweeps="1"/></optimize>`)
			if printed := f.run(); strings.Contains(printed, "warning") {
				t.Error(printed)
			}
			if got := float64(f.summary().Experiments[0].Value); math.Abs(got/want.RMSE-1) > 1e-12 {
				t.Errorf("got %v, want %v", got, want.RMSE)
			}
		})
	}
}

func TestRavenIsCalibratedOnOnePeriodAndValidatedOnAnother(t *testing.T) {
	t.Parallel()
	path := testbed.PathWith(t, "raven", "raven")
	f := example(t, "examples/raven")
	f.launch(f.command("mpcotool", "check", "--try", "input.xml"), path).want(0, `column 5 ("creek [m3/s]")`, "datetime = 2020-10-01: measured")
	f.launch(f.command("mpcotool", "-t", "2", "--width", "2", "input.xml"), path).want(0, "last year (validation): nse")
	s := f.summary()
	if validation := s.Experiments[1]; !validation.Validation || *validation.Efficiency < 0.99 || s.SimulatorRuns > s.Evaluations {
		t.Errorf("%d points took %d runs, and the validation gave %+v", s.Evaluations, s.SimulatorRuns, validation)
	}
	for i, truth := range []float64{0.5, 2.5, 0.012, 0.04, 3.5} {
		if got := s.Parameters[i]; math.Abs(float64(got.Value)/truth-1) > 0.1 {
			t.Errorf("%s is %v, and truly %v", got.Name, got.Value, truth)
		}
	}
}
