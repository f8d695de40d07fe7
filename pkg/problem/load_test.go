package problem_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/mpcotool/mpcotool/internal/input/native/schema"
	"github.com/mpcotool/mpcotool/pkg/problem"
)

const clean = `<?xml version="1.0"?>
<optimize simulator="modèle" algorithm="sweep" nsteps="2" climbing="coordinates" result_file="r" timeout="90">
<experiment name="d" template1="t" weight="1.5"/>
<variable name="größe" minimum="0" maximum="1" nsweeps="3" step="0.5"/>
</optimize>`

const cleanJSON = `{"simulator": "modèle", "algorithm": "sweep", "nsteps": 2, "climbing": "coordinates", "result": "r", "timeout": "1m30s",
"experiments": [{"name": "d", "template1": "t", "weight": 1.5}],
"variables": [{"name": "größe", "minimum": "0", "maximum": 1, "sweeps": 3, "step": 0.5}]}`

// essence leaves out the lines and the functions.
func essence(t *testing.T, text string) *problem.Problem {
	t.Helper()
	p, faults := problem.Parse("input", []byte(text))
	if faults != nil {
		t.Fatalf("%q: %v", text, faults)
	}
	p.Line, p.Experiments[0].Line, p.Variables[0].Line, p.Search.Variables[0].Round = 0, 0, 0, nil
	return p
}

func TestFilesAsPeopleSaveThemGiveTheCleanProblem(t *testing.T) {
	edit := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	latin, _ := charmap.ISO8859_1.NewEncoder().String(clean)
	mac, _ := charmap.Macintosh.NewEncoder().String(edit("?>", ` encoding="macintosh"?>`))
	wide, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(edit("?>", ` encoding="UTF-16"?>`))
	lines := strings.Split(clean, "\n")
	for _, text := range []string{
		cleanJSON, "\ufeff// a note\n" + strings.Replace(cleanJSON, "}]}", "},], /* end */ }", 1),
		"\ufeff" + clean, "\n\n " + clean, latin, mac, wide, edit("\n", "\r\n"), edit("?>", ` encoding="ISO-8859-1"?>`),
		edit("<variable", "<!-- a -- <b> -->\n<VARIABLE", "sweep\"", "Sweep\"", "nsteps", "NSteps"), edit(`"1.5"`, `" 15.0D-1 "`, `"3"`, `"3.0"`),
		edit("climbing", "direction", "result_file", "result"), edit("climbing", "gradient_method", `"90"`, `"00:01:30"`),
		strings.Join([]string{lines[0], lines[1], lines[3], lines[2], lines[4]}, "\n"),
	} {
		if got, want := essence(t, text), essence(t, clean); !reflect.DeepEqual(got, want) {
			t.Errorf("%q gave\n%+v, want\n%+v", text, got, want)
		}
	}
}

func TestAFaultSaysWhereAndWhy(t *testing.T) {
	for text, want := range map[string]string{
		strings.Replace(clean, `step=`, "\nsweeps=\"4\" step=", 1):                  `:5: variable "größe": "nsweeps" is given twice`,
		strings.Replace(cleanJSON, `"step"`, `"minimum": 0, "step"`, 1):             `:3: variable "größe": "minimum" is given twice`,
		strings.Replace(cleanJSON, `1.5`, `1,5`, 1):                                 ":2: bad JSON: invalid character '5' looking for beginning of object key string; write decimals with a point",
		strings.Replace(clean, `"d"`, `“d”`, 1):                                     "curly quotes",
		strings.Replace(clean, `"1.5"/>`, `"1.5">`, 1):                              "end the tag on line 3 with />",
		strings.Replace(clean, `"sweep"`, `"swep"`, 1):                              `did you mean "sweep"`,
		strings.Replace(clean, `"0"`, `"nan"`, 1):                                   "is not a number",
		strings.Replace(clean, `template1`, `template2`, 1):                         "template1 is missing",
		strings.Replace(clean, `weight`, `target1="../x" weight`, 1):                `without workdir="private"`,
		strings.Replace(clean, `nsteps`, `arguments="{input2} > x" nsteps`, 1):      "no shell runs",
		strings.Replace(clean, `nsteps`, `arguments="{input2} {output}" nsteps`, 1): "names no input",
		strings.Replace(clean, `step=`, `format="%s" step=`, 1):                     "is not a C format",
		strings.Repeat("<a>", 1e5):                                                  "nested more than",
		`{"a": ` + strings.Repeat("[", 1e3) + strings.Repeat("]", 1e3) + "}":        "nested more than",
		"<optimize>" + strings.Repeat(" ", 17<<20):                                  "larger than 16 MiB",
	} {
		if _, faults := problem.Parse("input", []byte(text)); !faults.Fatal() || !strings.Contains(faults.Error(), want) {
			t.Errorf("got %v, want %q", faults, want)
		}
	}
}

func TestMangledInputsNeverPanic(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	values := []string{"", "0", "-1", "1e308", "-1e308", "1e-320", "99999999999999999999", "x", "true", "auto", "genetic", "log", "stream", "private", "%d", "{input1}", "("}
	for range 4000 {
		text := []string{clean, cleanJSON}[rng.IntN(2)]
		for range rng.IntN(4) {
			a := schema.Table[rng.IntN(len(schema.Table))]
			opening := "<" + a.Element
			text = strings.Replace(text, strings.Replace(opening+" ", "< ", "<optimize ", 1), fmt.Sprintf("%s %s=%q ", strings.Replace(opening+" ", "< ", "<optimize", 1), a.Spelled(1), values[rng.IntN(len(values))]), 1)
		}
		if at := rng.IntN(len(text)); rng.IntN(2) == 0 {
			text = text[:at] + string(text[rng.IntN(len(text))]) + text[at+rng.IntN(2):]
		}
		if p, faults := problem.Parse("input", []byte(text)); p == nil && !faults.Fatal() {
			t.Fatalf("%q gave neither a problem nor a fault", text)
		}
	}
}

func TestEveryDefaultIsAValidValue(t *testing.T) {
	for _, a := range schema.Table {
		if _, err := a.Read(a.Default); a.Default != "" && err != nil {
			t.Errorf("%s: %v", a.Name, err)
		}
	}
}

func TestValuesAreWrittenAsCWritesThem(t *testing.T) {
	for format, want := range map[string]string{"": "-0.00", "%g": "-0.00123457", "%12.3E": "  -1.235E-03", "%+08.3lf": "-000.001", "%d": "0", "%-5i": "0    "} {
		if got, err := (&problem.Variable{Precision: 2, Format: format}).Append(nil, -0.001234567); string(got) != want || err != nil {
			t.Errorf("%q gave %q, %v", format, got, err)
		}
	}
}
