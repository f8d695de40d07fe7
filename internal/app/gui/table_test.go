package gui

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

// tabled writes a problem whose simulator copies its template: a table with the
// columns day, flow and level. The flow is right at x = 0.5.
func tabled(t *testing.T, dir string) string {
	testbed.WriteFile(t, dir+"/template", "day flow level\n1 @value1@ 7\n2 2 7\n3 3 7\n4 4 7\n")
	testbed.WriteFile(t, dir+"/gauge.csv", "day,flow,<b>stage</b>\n1,0.5,11\n2,2,11\n4,4,11\n")
	return `<optimize simulator="cp" metric="mae" algorithm="auto">
<experiment name="gauge.csv" template1="template" measured_x="day" simulated_x="day" measured_column="flow" simulated_column="level"/>
<variable name="x" minimum="0" maximum="1"/></optimize>`
}

func TestATrialsOutputIsScoredAgainWithoutARun(t *testing.T) {
	t.Parallel()
	e := serve(t, t.TempDir())
	input := tabled(t, e.file("sub"))
	testbed.WriteFile(t, e.file("sub/input.xml"), strings.Replace(input, `"level"`, `"absent"`, 1))
	var trial struct {
		Failed      bool
		Experiments []struct{ File string }
	}
	if text := e.ask("try", e.opened("sub/input.xml")); json.Unmarshal([]byte(text), &trial) != nil || !trial.Failed || trial.Experiments[0].File == "" {
		t.Fatalf("a trial with a wrong column gave %s", text)
	}
	for column, want := range map[string]string{`"level"`: `"score":"mae 4.83333"`, `"flow"`: `"score":"mae 0"`} {
		testbed.WriteFile(t, e.file("sub/input.xml"), strings.NewReplacer(`"level"`, column, `"cp"`, `"absent"`).Replace(input))
		q := e.opened("sub/input.xml")
		q.Output = trial.Experiments[0].File
		if text := e.ask("table", q); !strings.Contains(text, want) {
			t.Errorf("%s gave %s", column, text)
		}
	}
}

func TestPreviewsAndModelFoldersKeepToTheFolder(t *testing.T) {
	t.Parallel()
	outside := t.TempDir()
	input := tabled(t, outside+"/in")
	tabled(t, outside)
	e := serve(t, outside+"/in")
	if err := os.Symlink(outside, e.file("out")); err != nil {
		t.Fatal(err)
	}
	refused := func(action, output string, edits ...string) {
		t.Helper()
		testbed.WriteFile(t, e.file("input.xml"), strings.NewReplacer(edits...).Replace(input))
		q := e.opened("input.xml")
		q.Output = output
		if text := e.ask(action, q); !strings.Contains(text, "outside the editor's folder") {
			t.Errorf("%s of %q with %q gave %s", action, output, edits, text)
		}
	}
	for _, path := range []string{"../gauge.csv", "out/gauge.csv", outside + "/gauge.csv"} {
		refused("table", path)
		refused("table", "", "gauge.csv", path)
		refused("table", "", "gauge.csv", path, `metric="mae"`, "")
		for _, action := range []string{"check", "try", "run"} {
			refused(action, "", "algorithm", `folder="`+filepath.Dir(path)+`" algorithm`)
			refused(action, "", "template1", `output="`+path+`" template1`)
			refused(action, "", "template1", `output="{file}" constants="file=`+path+`" template1`)
		}
	}
	if err := os.Symlink(outside, e.file("result.try")); err != nil {
		t.Fatal(err)
	}
	refused("try", "")
	if entries, _ := os.ReadDir(outside); len(entries) != 3 {
		t.Errorf("outside there is now %v", entries)
	}
}

func TestEachExampleGetsAFolderOfItsOwn(t *testing.T) {
	t.Parallel()
	e := serve(t, t.TempDir())
	for _, want := range []string{"example/input.xml", "example2/input.xml"} {
		q := &request{}
		if text := e.ask("example", q); q.Path != want || !isFile(e.file(want)) {
			t.Errorf("got %s", text)
		}
	}
}
