package number

import (
	"math"
	"testing"

	"pgregory.net/rapid"
)

func TestEveryReaderTakesTheSameForms(t *testing.T) {
	for text, want := range map[string]float64{"1.0-100": 1e-100, "1q3": 1000, "1.5D+02": 150, "+.5": 0.5, "6.": 6, "-2E-3": -0.002} {
		data, _ := Parse(text, Data)
		read, _ := Parse(text, FortranInput)
		typed, _ := ParseTyped(text)
		first, _ := ReadFirst([]byte(text + " m\n"))
		if data != want || read != want || typed != want || first != want {
			t.Errorf("%s gave %v, %v, %v and %v", text, data, read, typed, first)
		}
	}
	for _, text := range []string{"", ".", "1e", "2020-01", "1.5-2", "1,5", "0x10", "1_000", "nan", "inf", "1e999"} {
		if x, ok := Parse(text, Data); ok {
			t.Errorf("%q gave %v", text, x)
		}
	}
	if n := Length("1.0-100", Expression); n != 3 {
		t.Errorf("a difference was read as a number of %d characters", n)
	}
}

func TestWhatIsWrittenReadsBackAsItsRounding(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x := rapid.Float64Range(-1e30, 1e30).Draw(t, "x")
		format, _ := ParseFormat(rapid.SampledFrom([]string{"%g", "%.15e", "%+10.4f", "%d", "%#.3G"}).Draw(t, "format"))
		text, _ := format.Append(nil, x)
		if read, err := ReadFirst(text); err != nil || read != format.Round(x) || format.Round(read) != read {
			t.Fatalf("%v was written as %s, and read as %v: %v", x, text, read, err)
		}
	})
}

func TestSeedsWrap(t *testing.T) {
	for text, want := range map[string]uint32{"7007": 7007, "-1": math.MaxUint32, "4294967297": 1, "1700000000123456789": 1700000000123456789 % (1 << 32)} {
		if got, ok := Wrap32(text); got != want || !ok {
			t.Errorf("%s gave %d", text, got)
		}
	}
}
