package instruction

import (
	"slices"
	"strings"
	"testing"

	"github.com/mpcotool/mpcotool/internal/input/pest/source"
)

func parse(t *testing.T, instructions string) *File {
	t.Helper()
	var faults source.Faults
	f := Parse("a.ins", []byte("pif ~\n"+instructions), &faults)
	if len(faults.List()) > 0 {
		t.Fatalf("%q: %v", instructions, faults.List())
	}
	f.Output, f.Blanks = "a.out", "|"
	return f
}

func TestInstructionsReadWhatEitherProgramReads(t *testing.T) {
	for _, c := range []struct {
		instructions, output string
		want                 []float64
	}{
		{"l1 w !a!\nl1 w !b!", "  1 2\n3 4", []float64{1, 4}},
		{"L2 !a! l1 !b!", "x\n1\r\n2\r\n", []float64{1, 2}},
		{"~k~ !a!\n~k~ !b!", "k 1 k 2\nk 3", []float64{1, 3}},
		{"~S 2~ ~L 2~ !a!", "S 2 L 1 5\nS 1 L 2 6\nS 2 L 2 7", []float64{7}},
		{"~S~\n& ~L~ !a!", "S 5\nS L 7", []float64{7}},
		{"l1 !a!,!b!~,~!c!", "1, 2,3", []float64{1, 2, 3}},
		{"l1 w !a! w !b!", "1,2 3|4", []float64{3, 4}},
		{"l1 !a! ~%~ !b! ~-~ !c!", "21.25% -1.5e-3-2.5", []float64{21.25, -1.5e-3, 2.5}},
		{"l1 ~(~ !dum! ~;~ !a! ~)~", "v=(1.5;2.5)", []float64{2.5}},
		{"l1 !dum! ~=~ !a!", "x=1 y=2", []float64{2}},
		{"l1 !dum! ~=~ !a!", "x=1", []float64{1}},
		{"l1 !a! !b! !c! !d!", "+.5 6. 1.5D+02 1.25-105", []float64{0.5, 6, 150, 1.25e-105}},
		{"l1 [a]1:3 [b]4:40", "1.52.5 ", []float64{1.5, 2.5}},
		{"l1 [a]5:7 [b]1:3", "1.5 2.5", []float64{2.5, 1.5}},
		{"l1 (a)7:9 !b!", "   -1234.5,6", []float64{-1234.5, 6}},
		{"l1 (a)3:6", "h=12.5", []float64{12.5}},
		{"l1 [a]1:3 (b)4:6", "1.52.5", []float64{1.5, 2.5}},
		{"l1 [a]9:11 t16 !b!", "x\t1.5\t2.5", []float64{1.5, 2.5}},
		{"~a b~ !a!\n~c\td~ !b!", "a\tb\t1\nc\td\t2", []float64{1, 2}},
		{"~caf\xe9~ !a!", "caf\xe9 1", []float64{1}},
		{"l1 [a]1:1", "\ufeff1", []float64{1}},
		{"l1 !a!", "\xff\xfe1\x002\x00", []float64{12}},
		{"l1 w !a!", strings.Repeat("x", 1<<20) + " 1", []float64{1}},
	} {
		got, err := parse(t, c.instructions).Scan(strings.NewReader(c.output))
		if err != nil || !slices.Equal(got.Series, c.want) || got.Warnings != nil {
			t.Errorf("%q on %.40q gives %+v and %v, want %v", c.instructions, c.output, got, err, c.want)
		}
	}
}

func TestARepeatThatOnlyPESTPlusPlusMakesIsTold(t *testing.T) {
	got, err := parse(t, "l1 ~x~ !a!\nl1 ~x~ !b!").Scan(strings.NewReader("y 1\nx 2\ny 3\nx 4"))
	if err != nil || !slices.Equal(got.Series, []float64{2, 4}) || len(got.Warnings) != 1 || !strings.HasPrefix(got.Warnings[0], "a.ins:2:") {
		t.Errorf("got %+v and %v", got, err)
	}
}

func TestAnOutputThatDoesNotFitIsExplained(t *testing.T) {
	for _, c := range [][3]string{
		{"l1\nl1 w !a!", "head\nx NaN", `a.ins:3: cannot read the observation "a" from a.out:2: columns 3 to 5 hold "NaN", which is not a finite number; the line is "x NaN"`},
		{"l3\nl1 !a!", "1\n2\n", `a.ins:2: cannot read the observation "a" from a.out, which has 2 lines: l3 passes the end of the file`},
		{"~HEAD~ !a!", "head 1", `the marker "HEAD" is in no line`},
		{"l1 !dum! ~=~ !a!", "1 2\n3 = 4", `the marker "=" is not in the line after column 1`},
		{"l1 w w !a!", "x 1 ", "w reaches the end"},
		{"l1 !a! !b!", "1 ,", `"b" from a.out:1: the line has nothing after column 1`},
		{"l1 !a! ~,~", "", "passes the end"},
		{"l1 [a]1:5", "1 2 3", `hold "1 2 3"`},
		{"l1 [a]7:9", "12345", "columns 7 to 9 are empty"},
		{"l1 (a)2:3", "1   2", "columns 2 to 3 are empty"},
		{"l1 (a)5:6", "x-1234.5", `hold "x-1234.5"`},
		{"l1 !a!", "*****", "overflowed"},
		{"l1 !a!", "1e999", "not a finite number"},
		{"l1 !a!", "2020-01", "not a finite number"},
		{"l1 !a! t1", "12 3", "t1 would go back"},
		{"l1 t9 !a!", "1", "t9 passes the end"},
	} {
		if _, err := parse(t, c[0]).Scan(strings.NewReader(c[1])); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q on %q gives %v, want %q", c[0], c[1], err, c[2])
		}
	}
}

func TestEachFaultOfAFileIsListedOnce(t *testing.T) {
	lines := [][2]string{
		{"& !a!", "no line for &"}, {"w !a!", "must start with"}, {"l0", "1 or more"}, {"l1 x", `"x" is no instruction`}, {"~open", "not closed"},
		{"~~", "empty"}, {"l1 !a", "between two exclamation marks"}, {"l1 [a]5:3", "first and last column"}, {"l1 (a)", "first and last column"},
	}
	text := "pif ~\n"
	for _, l := range lines {
		text += l[0] + "\n"
	}
	var faults source.Faults
	Parse("a.ins", []byte(text), &faults)
	if len(faults.List()) != len(lines) {
		t.Fatalf("got\n%v", faults.List())
	}
	for i, fault := range faults.List() {
		if fault.Line != i+2 || !strings.Contains(fault.Message, lines[i][1]) {
			t.Errorf("%q gives %v", lines[i][0], fault)
		}
	}
}

func FuzzInstructions(f *testing.F) {
	f.Add([]byte("pif ~\n~a~ ~b~ w !x! ~%~\n& t9 [y]10:12 (z)13:14 !dum!\nl1 !w!"), "a b 1% \t 1.5 2 x\n3")
	f.Fuzz(func(t *testing.T, data []byte, output string) {
		var faults source.Faults
		file := Parse("a.ins", data, &faults)
		if faults.Fatal() {
			return
		}
		if reading, err := file.Scan(strings.NewReader(output)); err == nil && len(reading.Series) != len(file.Observations()) {
			t.Errorf("got %v for %v", reading.Series, file.Observations())
		}
	})
}
