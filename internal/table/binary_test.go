package table

import (
	"archive/zip"
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/mpcotool/mpcotool/internal/table/netcdf"
	"github.com/mpcotool/mpcotool/internal/table/xlsx"
	"github.com/mpcotool/mpcotool/internal/testbed"
)

func needNetCDF(t *testing.T) {
	t.Helper()
	testbed.Need(t, "ncgen") // which brings the library
	if err := netcdf.Use(t.TempDir(), nil); strings.Contains(err.Error(), "cgo") {
		t.Skip(err)
	}
}

// netCDFFile has the library's own tool make a file from its text form.
func netCDFFile(t *testing.T, kind, cdl string) *testFile {
	t.Helper()
	needNetCDF(t)
	path := filepath.Join(t.TempDir(), "out.nc")
	cmd := exec.Command("ncgen", "-k", kind, "-o", path)
	cmd.Stdin = strings.NewReader(cdl)
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("ncgen: %v\n%s", err, output)
	}
	return fileAt(t, path)
}

func against(measured string) func(Selection) (*Target, error) {
	return func(s Selection) (*Target, error) { return loadText(measured, s) }
}

const stationsCDL = `netcdf out {
dimensions: time = UNLIMITED; station = 2; lat = 2; lon = 3; letters = 8;
variables:
	double time(time); time:units = "hours since 2020-02-28 0:0:0";
	int model_day(time); model_day:units = "days since 2019-02-27"; model_day:calendar = "noleap";
	int short_day(time); short_day:units = "days since 2020-02-28"; short_day:calendar = "360_day";
	double old(time); old:units = "hours since 1-1-1 00:00:0.0";
	float lat(lat); float lon(lon); string name(station); char code(station, letters);
	short flow(time, station); flow:scale_factor = 0.5; flow:add_offset = 100.; flow:_FillValue = -1s; flow:_DeflateLevel = 1;
	float soil(lat, lon, time);
data:
	time = 0, 24, 48; model_day = 366, 367, 368; short_day = 0, 1, 2; old = 17699616, 17699640, 17699664;
	lat = 45.1, 45.2; lon = 7, 8, 9; name = "Upper weir", "Mouth"; code = "UP", "MO";
	flow = 2, 20, 4, 40, 6, _;
	soil = {1, 2, 3}, {4, 5, 6}, {7, 8, 9}, {10, 11, 12}, {13, 14, 15}, {16, 17, _};
group: river { variables: double stage(time); data: stage = 0.25, 0.5, 0.75; }
}`

func TestNetCDFIsPickedByCoordinateAndUnpacked(t *testing.T) {
	runChecks(t, `with measured_x="date" simulated_x="time" simulated_where="name == 'Upper weir'"
		pairs 1:101 2:103
		needs simulated_where
		with simulated_where="code == 'MO'"
		stops missing value
		with simulated_where="station == 2" to="2020-02-28"
		pairs 1:110
		with simulated_column="soil" simulated_where="lat == 45.2 and lon == 8" to=""
		pairs 1:13 2:15
		with simulated_where="lat == 45.2 and lon == 9"
		stops missing value
		with simulated_where="lat > 50"
		stops holds "45.1", "45.2"
		with simulated_where="name == 'Mouth'"
		stops does not lie along
		with simulated_column="river/stage" simulated_where=""
		pairs 1:0.25 2:0.75
		with simulated_x="model_day"
		pairs 1:0.25 2:0.5
		with simulated_x="old"
		pairs 1:0.25 2:0.75
		with simulated_x="short_day" simulated_time="days since 2020-02-28"
		pairs 1:0.25 2:0.75
		needs simulated_time
		with simulated_column="runoff"
		stops the variables are time,`,
		against("date,flow\n2020-02-28,1\n2020-03-01,2\n"), netCDFFile(t, "nc4", stationsCDL))
}

func TestNetCDFIsReadFromManySlotsAtOnce(t *testing.T) {
	path := netCDFFile(t, "nc4", stationsCDL).path
	target := mustTarget(t, "stage\n1\n2\n3\n", Selection{SimulatedColumn: "river/stage"})
	var slots sync.WaitGroup
	for range 8 {
		file := fileAt(t, path)
		slots.Go(func() {
			if reading, err := target.Read(file); err != nil || reading.Series[2] != 0.75 {
				t.Errorf("got %v, %v", reading.Series, err)
			}
		})
	}
	slots.Wait()
}

func TestANetCDFFileThatIsCutOffIsRefused(t *testing.T) {
	file := netCDFFile(t, "classic", "netcdf out { dimensions: t = 100; variables: double q(t); data: q = 1, 2; }")
	if err := os.Truncate(file.path, 500); err != nil {
		t.Fatal(err)
	}
	runChecks(t, "stops cut off", against("q\n1\n2\n"), file)
}

func workbook(t *testing.T, from1904 bool) string {
	t.Helper()
	book := excelize.NewFile()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	check(book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}))
	check(book.SetSheetName("Sheet1", "Notes"))
	check(book.SetCellStr("Notes", "A1", "Synthetic samples of 2020"))
	twoDecimals, _ := book.NewStyle(&excelize.Style{NumFmt: 2})
	date, _ := book.NewStyle(&excelize.Style{CustomNumFmt: new(`[$-407]dd\.mm\.yyyy\ hh:mm`)})
	for i, sheet := range []string{"North", "South"} {
		_, err := book.NewSheet(sheet)
		check(err)
		check(book.SetCellStr(sheet, "B1", "Lead in well "+sheet))
		check(book.SetSheetRow(sheet, "B3", &[]any{"Taken", "Lead\n(g/l)", "Note"}))
		for k, lead := range []any{1e-9 * float64(i+1), "n.d.", 1.125} {
			cell, _ := excelize.CoordinatesToCellName(2, 4+k)
			check(book.SetSheetRow(sheet, cell, &[]any{time.Date(2020, 3, 1+k, 8, 20, 0, 0, time.UTC), lead, `"rain"` + "\tat 6"}))
		}
		check(book.SetCellStyle(sheet, "B4", "B6", date))
		check(book.SetCellStyle(sheet, "C4", "C6", twoDecimals))
	}
	file, err := book.WriteToBuffer()
	check(err)
	return file.String()
}

func TestAWorkbookGivesItsStoredNumbersAndDatesInEitherEpoch(t *testing.T) {
	for _, from1904 := range []bool{false, true} {
		runChecks(t, `with measured_x="Taken" measured_column="Lead" simulated_x="1" measured_table="south"
			pairs 2e-09:1 1.125:3
			needs measured_table
			with measured_table="2"
			pairs 1e-09:1 1.125:3
			with measured_table="well North"
			pairs 1e-09:1 1.125:3
			with measured_table="East"
			stops "South": rows 4 to 6`,
			against(workbook(t, from1904)), textFile("2020-03-01T08:20 1\n2020-03-03T08:20 3\n"))
	}
}

func TestFilesThatAreNoSoundWorkbookAreRefused(t *testing.T) {
	archive := func(member string, size uint64) string {
		var file bytes.Buffer
		w := zip.NewWriter(&file)
		if _, err := w.CreateRaw(&zip.FileHeader{Name: member, Method: zip.Deflate, UncompressedSize64: size}); err != nil || w.Close() != nil {
			t.Fatal(err)
		}
		return file.String()
	}
	whole := workbook(t, false)
	for file, want := range map[string]string{
		archive("xl/workbook.xml", xlsx.MaxUnpacked+1): "the limit is 256 MiB",
		archive("content.xml", 0):                      "not .xlsx",
		whole[:len(whole)/2]:                           "cannot be read",
		"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1":             "old .xls format",
	} {
		if _, err := loadText(file, Selection{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestANameInAnUncertainCodePageIsRemarkedOn(t *testing.T) {
	output := textFile("1\n2\n")
	runChecks(t, `with measured_column="Расход"
		stops save it as UTF-8
		with measured_column="2" measured_where="column1 != 'Тверь'"
		stops save it as UTF-8
		with measured_where=""
		warns Windows-1252
		pairs 3:1 4:2`, against("t;\xd0\xe0\xf1\xf5\xee\xe4\n1;3\n2;4\n"), output)
	runChecks(t, `with measured_column="débit"
		warns Windows-1252
		pairs 3:1 4:2
		with measured_column="t"
		pairs 1:1 2:2`, against("t;d\xe9bit\n1;3\n2;4\n"), output)
}
