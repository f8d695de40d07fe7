package input_test

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"sync"
	"testing"

	"github.com/mpcotool/mpcotool/internal/engine"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/testbed"
)

const (
	variables = `<variable name="a" minimum="0" maximum="9"/><variable name="b" minimum="0" maximum="9"/><variable name="c" minimum="0" maximum="9"/></optimize>`
	control   = "pcf version=2\n* control data keyword\nnoptmax 0\n* parameter data\n" +
		"a none relative 1 0 9 g 1 0\nb none relative 1 0 9 g 2 1\nc none relative 1 0 9 g 1 0\n" +
		"* observation data\nh1 1 1 heads\nh2 2 0 heads\n* model command line\n./model\n" +
		"* model input\npest.tpl in\nother.tpl in2\n* model output\npest.ins out\n"
)

// Each kind of template and reader, with an output that it reads as 1.5, or as 1.5 and 4.
var kinds = []struct{ name, input, output string }{
	{"number.xml", `<optimize simulator="model" algorithm="auto"><experiment name="data" template1="plain"/>` + variables, "1.5\n"},
	{"evaluator.xml", `<optimize simulator="model" evaluator="model" algorithm="auto"><experiment name="data" template1="terms" constants="k=2"/>` + variables, "1.5D0\n"},
	{"table.xml", `<optimize simulator="model" metric="rmse" algorithm="auto"><experiment name="data" template1="plain" measured_x="t" simulated_x="t"/>` + variables, "t h\n1 1.5\n2 4\n"},
	{"stream.xml", `<optimize simulator="model" metric="rmse" protocol="stream" algorithm="auto"><experiment name="data"/>` + variables, "1.5 4\n"},
	{"case.pst", control, "heads\n1.5 4\n"},
}

// asOnARank gives the model of an input as another rank gets it.
func asOnARank(t *testing.T, name, input string) *study.Model {
	dir := t.TempDir()
	for file, text := range map[string]string{
		name: input, "model": "#!/bin/sh\n", "data": "t h\n1 1\n2 2\n", "plain": "@value3@ and @value(a)@\n", "terms": "@value(k)@ @value(k * b)@\n",
		"pest.tpl": "ptf ~\n~a     ~ ~b     ~\n", "other.tpl": "ptf ~\n~c     ~\n", "pest.ins": "pif @\n@heads@\nl1 !h1! !h2!\n",
	} {
		testbed.WriteFile(t, filepath.Join(dir, file), text)
	}
	p, faults := engine.Input{Path: filepath.Join(dir, name)}.Prepare()
	if faults.Fatal() {
		t.Fatal(faults)
	}
	var sent bytes.Buffer
	model := &study.Model{}
	if err := errors.Join(gob.NewEncoder(&sent).Encode(p.Model), gob.NewDecoder(&sent).Decode(model)); err != nil {
		t.Fatal(err)
	}
	return model
}

// onSlots calls a function on several goroutines at once, for the race detector.
func onSlots(work func()) {
	var slots sync.WaitGroup
	for range 3 {
		slots.Go(work)
	}
	slots.Wait()
}

func TestEveryTemplateDependsOnJustTheParametersThatItNames(t *testing.T) {
	for _, kind := range kinds {
		model := asOnARank(t, kind.name, kind.input)
		for _, template := range model.Templates {
			fill := func(changed int) string {
				values := [][]byte{[]byte("1"), []byte("2"), []byte("3"), nil}
				values[changed] = []byte("7")
				text, err := template.Fill([]byte("before"), values[:3], model.Runs[0].Constants)
				if err != nil || !bytes.HasPrefix(text, []byte("before")) {
					t.Errorf("%s gave %q, %v", kind.name, text, err)
				}
				return string(text)
			}
			onSlots(func() {
				for i := range 3 {
					if depends := fill(i) != fill(3); depends != slices.Contains(template.Uses(), i) {
						t.Errorf("%s: it uses %v, but its dependence on %d is %v", kind.name, template.Uses(), i, depends)
					}
				}
			})
		}
	}
}

// A textFile is an output in memory. Its evaluator copies it.
type textFile struct {
	text   []byte
	shared map[any]any
	dir    string
}

var errNoOutput = errors.New("there is no output")

func (f *textFile) Path() (string, error) {
	file, err := os.CreateTemp(f.dir, "")
	if f.text == nil || err != nil {
		return "", errNoOutput
	}
	_, err = file.Write(f.text)
	return file.Name(), errors.Join(err, file.Close())
}

func (f *textFile) Shared() map[any]any { return f.shared }
func (f *textFile) Explain() bool       { return true }

func (f *textFile) Evaluate(study.Command, []string) ([]byte, error) { return f.Bytes(len(f.text)) }

func (f *textFile) Bytes(limit int) ([]byte, error) {
	if f.text == nil {
		return nil, errNoOutput
	}
	return f.text[:min(limit, len(f.text))], nil
}

func TestEveryReaderGivesAWholeReadingOrAnError(t *testing.T) {
	for _, kind := range kinds {
		o, dir := asOnARank(t, kind.name, kind.input).Outputs[0], t.TempDir()
		read := func(text []byte) (study.Reading, error) {
			file := &textFile{slices.Clone(text), map[any]any{}, dir}
			first, err := o.Reader.Read(file)
			if again, _ := o.Reader.Read(file); err == nil && fmt.Sprint(again) != fmt.Sprint(first) || !bytes.Equal(file.text, text) {
				t.Errorf("%s: %q was changed, or read differently the second time", kind.name, text)
			}
			return first, err
		}
		onSlots(func() {
			got, err := read([]byte(kind.output))
			if o.Observed == nil && got.Value != 1.5 || o.Observed != nil && !reflect.DeepEqual(got.Series, []float64{1.5, 4}) {
				t.Errorf("%s gave %v, %v", kind.name, got, err)
			}
		})
		for _, text := range [][]byte{nil, {}, []byte("Segmentation fault\n")} {
			if got, err := read(text); err == nil {
				t.Errorf("%s read %q as %v", kind.name, text, got)
			}
		}
		rng := rand.New(rand.NewPCG(1, 1))
		for range 300 {
			text := []byte(kind.output)
			text[rng.IntN(len(text))] = "\x00\n ,.*-e9\xff"[rng.IntN(10)]
			if got, err := read(text[:1+rng.IntN(len(text))]); err == nil && o.Observed != nil && len(got.Series) != len(o.Observed.Measured) {
				t.Errorf("%s read %q as %v", kind.name, text, got)
			}
		}
	}
}
