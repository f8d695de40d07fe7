package macro

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func fresh() *Interpreter {
	return New(Program{Name: "test"}, strings.NewReader(""), io.Discard, io.Discard)
}

// screenOf runs commands, and gives what they echo, with the class and number of each error.
func screenOf(commands string) string {
	var out strings.Builder
	New(Program{Name: "test"}, strings.NewReader("set prompt,off\n"+commands), &out, io.Discard).Run(nil, false, false)
	var lines []string
	for line := range strings.Lines(strings.TrimPrefix(out.String(), " test > ")) {
		if !strings.HasPrefix(line, " ***") {
			lines = append(lines, strings.TrimSpace(line))
		} else if strings.Contains(line, "\a") {
			lines = append(lines, strings.TrimSpace(line[4:8])+strings.TrimSpace(line[len(line)-10:len(line)-6]))
		}
	}
	return strings.Join(lines, "|")
}

func TestTheLanguageBeyondTheRecordedCases(t *testing.T) {
	t.Chdir(t.TempDir())
	for commands, want := range map[string]string{
		`echo "%f %d %d",1e-3*2,2**-1,16777217`:                                                                                   "2.00000000E-03 0 16777217",
		"r[1]=-2\n" + `echo "%d %d %5.3f",-r[1],-(1-4),atan(1+1, 2)`:                                                              "2 3 0.785",
		`echo "%3.1f %3.1f",((3+4))/2,sin (0)+max((7)/2,0)`:                                                                       "3.5 3.0",
		"var real,x,2\nvar real,best\nvar real,sin\nvar real,a-b\neval x":                                                         "FORT-25|FORT-26|Value of x =   2.0000000",
		"var char,s,'ab'\nif(s.eq.'ab '.and..not.(1.gt.2).xor.1.eq.2) then\necho yes\nend if":                                     "yes",
		"do i[1]=1,2\nif(i[1].eq.1) then\necho a\nelse if(i[1].eq.2) then\nexit\nendif\nend do\necho b":                           "a",
		"do r[1]=0,0.3,0.1\necho x\nenddo\ndo i[1]=3,2.5\necho y\nenddo":                                                          "x|x|x|x|y",
		"if(1.eq.1) echo no\nbreak\nbreak 1\nenddo\ndo i[1]=1,2":                                                                  "FORT-31|FORT-6|FORT-28|FORT-19|FORT-19",
		"eval 1,,2\neval (1\neval i[]\neval i[1,2]\neval log(2)\neval q[1]":                                                       "COMM-2|FORT-9|FORT-10|FORT-13|FORT-3|FORT-2",
		"eval 1e300*1e300\neval gran(-1)\neval gskew(1,2,f)\neval 'a\nif(1) then\nendif":                                          "FORT-1|FORT-35|FORT-36|FORT-30|FORT-18",
		"echo \"%d %d\",1\necho \"%d\necho \"%q\",1\nvar char,s\necho \"%c\",s\ns=s(1:2)":                                         "I/O-27|COMM-4|FORT-21|FORT-34|FORT-29",
		"echo say \"hi\" there\necho \"%d\",1,left,over\nsystem nosuchcommand\necho \"%d\",res[3]":                                `say "hi" there|1,left,over|COMM-5|127`,
		"@\n@nowhere\nfopen 11,x\nbranch\ncd nowhere":                                                                             "MAC-13|MAC-12|I/O-13|COMM-7|COMM-5",
		"set prompt,off,off\nfopen 1,f\nfput 1,'a', 'b'\nfput 1,2\nfclose 1\nfopen 1,f\nfget 1\nfput 1,'c'\nfget 1\nsystem cat f": "I/O-6|ab|c",
	} {
		if got := screenOf(commands); got != want {
			t.Errorf("%s\ngave %q, want %q", commands, got, want)
		}
	}
}

func TestRandomFunctionsHaveTheirStatedSpread(t *testing.T) {
	in := fresh()
	_ = in.seed("4")
	for expression, want := range map[string][2]float64{
		"ran(0)": {0.5, math.Sqrt(1.0 / 12)}, "gran(2)": {0, 2}, "gran(2.35482,f)": {0, 1}, "pois(9)": {9, 3}, "ln(logn(3,0.5))": {math.Log(3), 0.5},
		"gskew(1,1)": {math.Sqrt(2 / math.Pi), math.Sqrt(1 - 2/math.Pi)}, "gbox(0,6,0)": {0, math.Sqrt(3)}, "gbox(1,0,1)": {0, 1},
	} {
		sample := make([]float64, 20000)
		for i := range sample {
			sample[i], _ = in.Number(expression)
		}
		if mean, spread := stat.MeanStdDev(sample, nil); math.Abs(mean-want[0]) > 0.03*want[1] || math.Abs(spread/want[1]-1) > 0.03 {
			t.Errorf("%s has mean %v and deviation %v, want %v", expression, mean, spread, want)
		}
	}
}

func TestSumsOfProductsHaveTheirUsualValue(t *testing.T) {
	in, rng := fresh(), rand.New(rand.NewPCG(1, 2))
	var sum func(depth int) (string, float64)
	sum = func(depth int) (text string, total float64) {
		for range 1 + rng.IntN(3) {
			sign := float64(1 - 2*rng.IntN(2))
			term, product := map[float64]string{1: "+", -1: " - "}[sign]+"1.", sign
			for range rng.IntN(3) {
				factor, x := "", float64(rng.IntN(19)-9)/4
				if factor = fmt.Sprint(x); depth > 0 && rng.IntN(2) == 0 {
					factor, x = sum(depth - 1)
					factor = "(" + factor + ")"
				}
				term, product = term+"*"+factor, product*x
			}
			text, total = text+term, total+product
		}
		return text, total
	}
	for range 2000 {
		text, want := sum(3)
		if got, err := in.Number(text); err != nil || math.Abs(got-want) > 1e-9*math.Abs(want) {
			t.Fatalf("%s is %v, %v; want %v", text, got, err, want)
		}
	}
}

func TestPrintedNumbersReadBack(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 5000 {
		x := math.Round(rng.NormFloat64()*1e9) / 1e9 * math.Pow(10, float64(rng.IntN(40)-20))
		for _, text := range []string{Exponential(x, 10), general(x, 15, 8), free(x)} {
			if got, err := ParseNumber(strings.TrimSpace(text)); err != nil || math.Abs(got-x) > 6e-8*math.Abs(x) {
				t.Fatalf("%v was printed as %q", x, text)
			}
		}
	}
}

// FuzzLanguage reads whole blocks, and evaluates each line in every way that
// touches no file. It runs no command.
func FuzzLanguage(f *testing.F) {
	f.Add("do i[1]=1,3\nif((1.eq.$1).or..not.'\"%c\",s(1:2)'.lt.'b') then # c\nelse\nendif\nenddo until(-2**2.gt.gran(1,f))")
	f.Add("\"%2*3d %8.3F %5c\",r[1.5e0],mod(1,2),getenv('A')\ns = \"%c%c\",s,s\nreal,x,1d3")
	f.Fuzz(func(t *testing.T, text string) {
		in := fresh()
		in.variables["s"] = new(textValue("abc"))
		check := func(err error) {
			if _, ours := errors.AsType[*Error](err); err != nil && !ours && !errors.Is(err, io.EOF) && !errors.Is(err, errAbandon) {
				t.Errorf("an error without a number: %v", err)
			}
		}
		for s := (&script{Interpreter: in, rest: text, arguments: []string{"1"}}); s.rest != ""; {
			first, err := s.next("")
			if check(err); err == nil {
				_, err = in.readStatement(s, first, 0, new(0))
				check(err)
			}
		}
		for line := range strings.SplitSeq(text, "\n") {
			line = stripComment(line[:min(len(line), maxLine)])
			target, source, _ := strings.Cut(line, "=")
			_, errNumber := in.Number(line)
			_, errHolds := in.Holds(line)
			_, errRow := in.row(line)
			_, errCounter := in.counter(line)
			_, errFormat := parseDescriptor(line)
			for _, err := range []error{errNumber, errHolds, errRow, errCounter, errFormat, in.echo(line), in.eval(line), in.declare(line), in.assign(target, source)} {
				check(err)
			}
		}
	})
}
