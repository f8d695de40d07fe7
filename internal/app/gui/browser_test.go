package gui

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/mpcotool/mpcotool/internal/testbed"
)

// A browser is real Chromium on an editor. Any message on its console fails the test.
type browser struct {
	editor
	ctx context.Context
}

func browse(t *testing.T, dir string) browser {
	testbed.Need(t, "chromium")
	path, _ := exec.LookPath("chromium")
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU, chromedp.WindowSize(1280, 720),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.Flag("lang", "en"))
	e := serve(t, dir)
	limited, expire := context.WithTimeout(context.Background(), 4*testbed.Patience)
	allocator, release := chromedp.NewExecAllocator(limited, options...)
	ctx, leave := chromedp.NewContext(allocator)
	messages, heard := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(heard)
		for message, err := range messages {
			if err != nil {
				return
			}
			t.Errorf("the console says: %s", message)
		}
	}()
	t.Cleanup(func() { leave(); release(); expire(); <-heard })
	b := browser{e, ctx}
	b.do(chromedp.Navigate(e.URL()))
	b.await(`document.querySelector("#verdict")?.dataset.faults`)
	return b
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.Fatal(err)
	}
}

func (b browser) holds(expression string) bool {
	holds, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool]("Boolean("+expression+")"))
	return holds && err == nil
}

func (b browser) await(expression string) {
	b.Helper()
	testbed.WaitFor(b.T, expression, func() bool { return b.holds(expression) })
}

func (b browser) awaitText(selector, text string) {
	b.Helper()
	b.await(fmt.Sprintf(`[...document.querySelectorAll(%q)].some((e) => e.checkVisibility() && e.textContent.includes(%q))`, selector, text))
}

// use focuses a control, as the Tab key would, and then types.
func (b browser) use(id, keys string) {
	b.Helper()
	b.await(fmt.Sprintf(`((e) => (e?.focus(), e?.select?.(), e === document.activeElement))(document.getElementById(%q))`, id))
	b.do(chromedp.KeyEvent(keys))
}

func (b browser) press(id string) { b.Helper(); b.use(id, kb.Enter) }

func (b browser) awaitFaults(count int) {
	b.Helper()
	b.await(fmt.Sprintf(`document.querySelector("#verdict").dataset.faults === "%d"`, count))
}

const markup = `<img src=x onerror="console.error(1)">`

func TestAProblemIsBuiltRunStoppedResumedAndReportedInChromium(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	testbed.WriteFile(t, dir+"/template", "@value1@ @value2@\n")
	testbed.WriteFile(t, dir+"/model", `#!/bin/sh
cat "$1" >>starts
while [ "$(sort -u starts | wc -l)" -gt 12 ] && [ ! -e go-on ]; do sleep 0.05; done
awk '{ if ($1 > 0.9) { print "<b>too high</b>"; exit } print ($1 - 0.3) ^ 2 + $2 }' "$1" >"$2"
`)
	b := browse(t, dir)
	b.awaitText("#verdict", "Still to fill in")
	if b.holds(`document.querySelector(".fault, [aria-invalid]")`) || !b.holds(`document.getElementById("root-width").value === "slots"`) {
		t.Error("a new problem shows faults, or has no width")
	}
	b.use("root-simulator", "model")
	b.use("experiment-0-name", "survey")
	b.use("experiment-0-template1", "template")
	for range 2 {
		b.press("add-variable")
	}
	b.press("variable-2-remove")
	for i, name := range []string{markup, "y"} {
		b.use(fmt.Sprintf("variable-%d-name", i), name+kb.Tab+"0"+kb.Tab+"1")
	}
	if b.holds(`document.getElementById("root-nsimulations").checkVisibility()`) {
		t.Error("auto shows a field of another method")
	}
	b.use("root-algorithm", "Monte")
	b.use("root-nsimulations", "60")
	b.use("root-seed", "5")

	b.use("variable-1-maximum", "1,5")
	b.awaitText("#variable-1-maximum-faults", "decimal comma")
	b.await(`document.getElementById("run").disabled`)
	b.use("variable-1-maximum", "1.5")
	b.awaitFaults(0)
	b.awaitText("#verdict", "at most 60 simulator runs")

	b.press("experiment-0-preview1")
	b.awaitText("#dialog pre", "0.50000000000000 0.75000000000000")
	b.press("dialog-cancel")
	b.press("try")
	b.awaitText("#dialog", "The objective is 0.79")
	b.press("dialog-cancel")
	b.press("save")
	b.await(`location.hash === "#input.xml"`)

	b.use("slots", "1")
	b.press("run")
	b.awaitText("#progress", "11 / 60")
	b.press("stop")
	b.awaitText("#run", "Resume")
	testbed.WriteFile(t, dir+"/go-on", "")
	b.press("run")
	b.awaitText("#state", "Finished")
	b.awaitText("#best th", markup)
	b.await(`document.getElementById("log").textContent.includes("resuming: the journal holds 11")`)
	b.use("language", "Deutsch")
	b.awaitText("#variable-0-minimum-help, #root-seed-help", "Startwert der Zufallszahlen")
	injected := b.holds(`document.querySelector("img, b")`)

	link, _ := chromedp.Run(b.ctx, chromedp.Evaluate[string](`document.getElementById("report").href`))
	b.do(chromedp.Navigate(link))
	b.awaitText("td", markup)
	b.awaitText("td", "<b>too high</b>")
	if injected || b.holds(`document.querySelector("img, b, main script")`) || !b.holds(`document.querySelectorAll("svg").length >= 4`) {
		t.Error("a name or an output became markup, or a plot is missing")
	}
	if shown := testbed.ReadFile(t, dir+"/variables"); shown != runCommand(t, dir+"/input.xml") || strings.Count(shown, "\n") != 60 {
		t.Errorf("the command line does not give\n%s", shown)
	}
}

func TestTheEditorKeepsCommentsAndWatchesAJobThatMPIRuns(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	testbed.WriteFile(t, dir+"/template", "@value1@\n")
	testbed.WriteFile(t, dir+"/wait", "#!/bin/sh\nuntil [ -e go-on ]; do sleep 0.05; done; cp \"$@\"\n")
	testbed.WriteFile(t, dir+"/input.xml", strings.Replace(small, "nsweeps", `unit="m" sweeps`, 1))
	b := browse(t, dir)
	b.use("root-simulator", "wait")
	b.use("variable-0-nsweeps", "4")
	b.press("save")
	want := strings.NewReplacer(`nsweeps="2"`, `unit="m" sweeps="4"`, `"cp"`, `"wait"`).Replace(small)
	testbed.WaitFor(t, "the file to be saved", func() bool { return testbed.ReadFile(t, dir+"/input.xml") == want })

	job := testbed.MPICH.Command(t, 2, testbed.Binary(t, "mpcotool"), dir+"/input.xml")
	if err := job.Start(); err != nil {
		t.Fatal(err)
	}
	b.awaitText("#state", "started elsewhere")
	b.awaitText("#progress", "2 ranks")
	testbed.WriteFile(t, dir+"/go-on", "")
	if b.awaitText("#state", "Finished"); job.Wait() != nil {
		t.Error("the job failed")
	}
}

// spot gives the place on the screen that lies at shares of an element's width and height.
func (b browser) spot(selector string, across, down float64) (x, y float64) {
	b.Helper()
	b.await(fmt.Sprintf(`document.querySelector(%q)`, selector))
	at, err := chromedp.Run(b.ctx, chromedp.Evaluate[[]float64](fmt.Sprintf(`((e) => {
		e.scrollIntoView({block: "center"});
		const box = e.getBoundingClientRect();
		return [box.left + %g * box.width, box.top + %g * box.height];
	})(document.querySelector(%q))`, across, down, selector)))
	if err != nil {
		b.Fatal(err)
	}
	return at[0], at[1]
}

func TestTheReportZoomsAndShowsValuesInChromium(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	var record strings.Builder
	for day := range 3650 {
		fmt.Fprintf(&record, "%s,%d\n", time.Date(2011, 1, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly), 1000+day)
	}
	testbed.WriteFile(t, dir+"/a", "date,flow\n"+record.String())
	testbed.WriteFile(t, dir+"/template", "# @value1@\ndate,flow\n"+record.String())
	testbed.WriteFile(t, dir+"/input.xml", strings.Replace(small, "algorithm", `metric="mae" algorithm`, 1))
	runCommand(t, dir+"/input.xml")
	if output, err := exec.Command(testbed.Binary(t, "mpcotool"), "report", dir+"/input.xml").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	b := browse(t, dir)
	b.do(chromedp.Navigate("file://" + dir + "/result.html"))
	from, y := b.spot(".zoomable svg", 0.5, 0.5)
	to, _ := b.spot(".zoomable svg", 0.55, 0.5)
	b.do(chromedp.MouseEvent(chromedp.MousePressed, from, y, chromedp.ButtonLeft), chromedp.MouseEvent(chromedp.MouseReleased, to, y, chromedp.ButtonLeft))
	// The residuals follow, and the years have become months.
	b.await(`[...document.querySelectorAll(".tick")].filter((tick) => tick.textContent === "2016-01").length === 2`)
	b.do(chromedp.MouseEvent(chromedp.MouseMoved, to, y))
	b.await(`((shown) => shown && (Date.parse(shown[1]) - Date.parse("2011-01-01")) / 864e5 === shown[2] - 1000)(
		/^date: (.*)\nmeasured: (.*)/.exec(document.querySelector(".values").textContent))`)
	b.do(chromedp.MouseClickXY(b.spot(".zoomable button", 0.5, 0.5)))
	b.await(`!document.querySelector(".tick")`)
}

func TestManyExperimentsAndVariablesAreCompactTables(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	input := tabled(t, dir)
	var more strings.Builder
	for i := range 300 {
		fmt.Fprintf(&more, `<variable name="v%d" expression="x" precision="%d"/>`, i, 3+i/299*20)
	}
	experiment := strings.Split(input, "\n")[1]
	testbed.WriteFile(t, dir+"/input.xml", strings.Replace(input, "</optimize>", strings.Repeat(experiment, 4)+more.String()+"</optimize>", 1))
	b := browse(t, dir)
	if !b.holds(`document.getElementById("experiment-4").closest("section").offsetHeight < 300 && !document.getElementById("variable-300") &&
		["experiment-4-label", "experiment-4-measured_column", "variable-0-scale", "variable-1-expression"].every((id) => document.getElementById(id).checkVisibility()) &&
		!document.getElementById("variable-1-minimum")`) {
		t.Error("the lists are too tall, or lack a field")
	}
	b.do(chromedp.MouseClickXY(b.spot("#faults button", 0.5, 0.5)))
	b.await(`document.activeElement.id === "variable-300-precision"`)
	b.use("variable-300-precision", "3")
	b.press("add-derived")
	b.use("variable-301-name", "twice"+kb.Tab+"2 * x")
	b.awaitFaults(0)
	b.press("save")
	testbed.WaitFor(t, "the file to be saved", func() bool {
		return strings.Contains(testbed.ReadFile(t, dir+"/input.xml"), `<variable name="twice" expression="2 * x"/>`)
	})
}

func TestColumnsArePickedByClickingInChromium(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	b := browse(t, dir)
	b.press("example")
	b.await(`location.hash === "#example%2Finput.xml"`)
	b.press("experiment-0-remove")
	b.press("add-experiment")
	b.use("experiment-0-template1", "template")
	b.use("experiment-0-name", "gauge.csv")
	b.awaitText("#experiment-0-table-measured th", "<b>stage</b>")
	testbed.WriteFile(t, dir+"/example/two.csv", "first\nday,flow\n1,21\n2,22\n\nsecond\nday,flow\n1,31\n2,32\n")
	b.use("experiment-0-name", "two.csv")
	b.use("experiment-0-table-measured-choice", "1")
	b.await(`document.getElementById("experiment-0-measured_table").value`)
	b.use("experiment-0-table-measured-choice", kb.Home)
	b.use("experiment-0-name", "gauge.csv")
	b.awaitText("#experiment-0-table-measured th", "<b>stage</b>")
	b.press("experiment-0-table-measured-value-1")
	b.await(`document.querySelector("#experiment-0-table-measured td.value")?.textContent === "0.5"`)
	b.awaitFaults(0)

	// Three measurements cannot be paired with four rows, until both have their x.
	b.press("try")
	b.awaitText("#dialog", "The run failed")
	b.press("trial-table-measured-x-0")
	b.press("trial-table-simulated-x-0")
	b.awaitText("#trial-table .legend", "mae 0")
	b.do(chromedp.MouseClickXY(b.spot("#trial-table-simulated tbody td:last-child", 0.5, 0.5)))
	b.awaitText("#trial-table .legend", "mae 4.83333")
	b.press("dialog-cancel")
	b.press("save")
	testbed.WaitFor(t, "the file to be saved", func() bool {
		return strings.Contains(testbed.ReadFile(t, dir+"/example/input.xml"), `measured_column="flow" measured_x="day" simulated_x="day" simulated_column="level"`)
	})
	b.awaitText("#experiment-0-table .legend", "mae 4.83333")
	if b.holds(`document.querySelector("b")`) || !b.holds(`document.querySelectorAll("#experiment-0-table svg svg path").length === 2`) {
		t.Error("a header became markup, or the plot lacks its dots or its line")
	}
}
