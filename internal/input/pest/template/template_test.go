package template

import (
	"bytes"
	"encoding/gob"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/mpcotool/mpcotool/internal/input/pest/source"
	"github.com/mpcotool/mpcotool/internal/study"
)

func TestANumberKeepsTheMostDigitsThatFit(t *testing.T) {
	for _, c := range []struct {
		style Style
		x     float64
		want  string // as wide as the field; "#" if no digit fits
	}{
		{Style{}, 0.123456, ".1235"},
		{Style{}, 0.000123456789, ".000123457"},
		{Style{}, 6.02214e23, "6.022E23"},
		{Style{}, 1.23456e10, "12346.E6"},
		{Style{}, 1.23456e-10, ".12346E-9"},
		{Style{}, 250, "250."},
		{Style{}, -0.5, "-.5"},
		{Style{}, 0.5, "0.5000"},
		{Style{}, 0, "0.0"},
		{Style{}, math.Copysign(0, -1), "0.0"},
		{Style{}, 9.9996, "10.0"},
		{Style{}, 99999.7, "1.00E5"},
		{Style{}, 1.5e-7, "1.500E-7"},
		{Style{}, 0.1, "       0.100000000000000000000"},
		{Style{}, 12345, "1.2E4"},
		{Style{}, 12345, "###"},
		{Style{}, math.MaxFloat64, "########"},
		{Style{}, math.NaN(), "########"},
		{Style{NoPoint: true}, 12345, "12345"},
		{Style{NoPoint: true}, 12345, "1E4"},
		{Style{NoPoint: true}, 1.5, "1.5"},
		{Style{NoExponent: true}, 0.0000123456, ".0000123"},
		{Style{NoExponent: true}, 1e-9, "########"},
		{Style{NoExponent: true}, 1e20, "100000000000000000000."},
		{Style{ZeroPadded: true}, -2.5, "-002.500000000000000000000"},
	} {
		text, ok := c.style.Append(nil, c.x, len(c.want))
		got := strings.Repeat("#", len(c.want))
		if ok {
			got = string(c.style.pad(nil, text, len(c.want)))
		}
		if got != c.want {
			t.Errorf("%g with %+v is %q, want %q", c.x, c.style, got, c.want)
		}
	}
}

func TestNumbersReadBackAsWellAsTheirFieldAllows(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		x := rng.NormFloat64() * math.Pow(10, float64(rng.IntN(61)-30))
		p := Parameter{Width: 3 + rng.IntN(24), Scale: 1, Style: Style{NoPoint: rng.IntN(2) == 0}}
		text, err := p.Append(nil, x)
		read, _ := strconv.ParseFloat(string(text), 64)
		if err == nil && (len(text) > p.Width || !p.Style.NoPoint && !bytes.Contains(text, []byte(".")) || read != p.Round(x) || read == 0) {
			t.Fatalf("%g in %+v is %q, and rounds to %g", x, p, text, p.Round(x))
		}
		// No usual form that fits may be nearer.
		for digits := 1; digits < 18; digits++ {
			for _, format := range []byte{'e', 'f'} {
				usual := strconv.FormatFloat(x, format, digits, 64)
				other, _ := strconv.ParseFloat(usual, 64)
				if len(usual) <= p.Width && other != 0 && (err != nil || math.Abs(other-x) < math.Abs(read-x)) {
					t.Fatalf("%g in %d is %q, where %q is nearer", x, p.Width, text, usual)
				}
			}
		}
	}
}

func TestARoundedValueGivesTheSameTextThroughScaleAndOffset(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 5000 {
		p := Parameter{Width: 6 + rng.IntN(7), Scale: 10 * rng.NormFloat64(), Offset: rng.NormFloat64()}
		x := rng.NormFloat64()
		text, _ := p.Append(nil, x)
		if again, _ := p.Append(nil, p.Round(x)); !bytes.Equal(text, again) || p.Round(p.Round(x)) != p.Round(x) {
			t.Fatalf("%g in %+v is %q, and once rounded %q", x, p, text, again)
		}
	}
}

func TestValuesWithOneTextRoundToOneValue(t *testing.T) {
	p := Parameter{Width: 12, Scale: 2, Offset: 0.5}
	for _, x := range []float64{0.001, 1.75} {
		if p.Round(x) != x || p.Round(math.Nextafter(x, 9)) != x {
			t.Errorf("%g rounds to %v, and its neighbour to %v", x, p.Round(x), p.Round(math.Nextafter(x, 9)))
		}
	}
}

func TestAllButTheFieldsIsCopiedOnAnyRank(t *testing.T) {
	for text, want := range map[string]string{
		"ptf ~\na ~A   ~~b  ~ \xe9\tz\r\n~ a     ~":      "a 1.5000-2.00 \xe9\tz\r\n   1.5000",
		"\ufeffJTF $ \r\n$a $,$b $\r\n":                  "1.50,-2.0\r\n",
		"ptf §\n§a §\n":                                  "1.50\n",
		"ptf ~\r~a ~\r":                                  "1.50\n",
		"p\x00t\x00f\x00 \x00~\x00\n\x00~\x00a\x00~\x00": "1.5",
	} {
		var faults source.Faults
		parsed := Parse("a.tpl", []byte(text), &faults)
		if len(faults.List()) > 0 {
			t.Fatalf("%q: %v", text, faults.List())
		}
		for i := range parsed.Parameters {
			parsed.Parameters[i].Index = i
		}
		var wire bytes.Buffer
		var sent, received study.Template = parsed, nil
		if err := gob.NewEncoder(&wire).Encode(&sent); err != nil || gob.NewDecoder(&wire).Decode(&received) != nil {
			t.Fatalf("it does not travel: %v", err)
		}
		if got, err := received.Fill([]byte(">"), [][]byte{[]byte("1.5"), []byte("-2")}, nil); string(got) != ">"+want || err != nil {
			t.Errorf("%q gives %q and %v, want %q", text, got, err, want)
		}
	}
}

func TestFaultsNameTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"":                    `a.tpl:1: the first line must be "ptf"`,
		"ptf\n~a~":            `a.tpl:1: the first line must be "ptf"`,
		"pif ~\n":             `a.tpl:1: the first line must be "ptf"`,
		"ptf ~\n\n~a ~ ~b\n":  "a.tpl:3: a field is not closed",
		"ptf ~\n~a ~\n~  ~\n": "a.tpl:3: a field between two",
	} {
		var faults source.Faults
		if Parse("a.tpl", []byte(text), &faults); !strings.HasPrefix(faults.List().Error(), want) {
			t.Errorf("%q gives %q, want %q", text, faults.List(), want)
		}
	}
}

func FuzzTemplate(f *testing.F) {
	f.Add([]byte("ptf ~\na ~a   ~~b  ~\n~ a  ~"), 1.5)
	f.Fuzz(func(t *testing.T, data []byte, x float64) {
		parsed := Parse("a.tpl", data, &source.Faults{})
		if parsed == nil {
			return
		}
		length := len(parsed.Text)
		for _, field := range parsed.Fields {
			length += field.Width
		}
		if filled, err := parsed.Fill(nil, [][]byte{strconv.AppendFloat(nil, x, 'g', -1, 64)}, nil); err == nil && len(filled) != length {
			t.Errorf("%q has %d bytes, want %d", filled, len(filled), length)
		}
	})
}
