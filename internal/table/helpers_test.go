package table

import (
	"bytes"
	"cmp"
	"encoding/gob"
	"os"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/mpcotool/mpcotool/internal/study"
)

// A testFile stands for a run's output.
type testFile struct {
	study.File
	raw    []byte
	path   string
	shared map[any]any
	reads  int
}

func textFile(text string) *testFile { return &testFile{raw: []byte(text), shared: map[any]any{}} }

func fileAt(t *testing.T, path string) *testFile {
	t.Helper()
	raw, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return &testFile{raw: raw, path: path, shared: map[any]any{}}
}

func (f *testFile) Bytes(limit int) ([]byte, error) {
	f.reads++
	return f.raw[:min(len(f.raw), limit)], nil
}
func (f *testFile) Path() (string, error) { return f.path, nil }
func (f *testFile) Shared() map[any]any   { return f.shared }
func (f *testFile) Explain() bool         { return true }

func loadText(text string, s Selection) (*Target, error) {
	s.Name, s.Metric = "data", cmp.Or(s.Metric, "rmse")
	if _, err := s.Check(); err != nil {
		return nil, err
	}
	source, err := openSource(textFile(text), &s.measured().Options)
	if err != nil {
		return nil, err
	}
	return source.target(&s)
}

func mustTarget(t *testing.T, text string, s Selection) *Target {
	t.Helper()
	target, err := loadText(text, s)
	if err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	return target
}

func seriesOf(target *Target, output string) ([]float64, error) {
	reading, err := target.Read(textFile(output))
	return reading.Series, err
}

// sent gives a target as another rank receives it.
func sent(t *testing.T, target *Target) *Target {
	t.Helper()
	var wire bytes.Buffer
	received := &Target{}
	if err := cmp.Or(gob.NewEncoder(&wire).Encode(target), gob.NewDecoder(&wire).Decode(received)); err != nil {
		t.Fatal(err)
	}
	return received
}

// selectionOf fills a selection from attributes by their names.
func selectionOf(attributes map[string]string) Selection {
	s := Selection{Metric: "rmse"}
	for name, value := range attributes {
		field := reflect.ValueOf(&s).Elem().FieldByNameFunc(func(field string) bool { return strings.EqualFold(field, strings.ReplaceAll(name, "_", "")) })
		if n, _ := strconv.Atoi(value); field.Kind() == reflect.Int {
			field.SetInt(int64(n))
		} else if field.IsValid() {
			field.SetString(value)
		}
	}
	return s
}

var attributePattern = regexp.MustCompile(`(\w+)="([^"]*)"`)

// attributesIn reads attributes as XML writes them. The short x stands for both.
func attributesIn(text string) map[string]string {
	attributes := map[string]string{}
	for _, match := range attributePattern.FindAllStringSubmatch(text, -1) {
		if match[1] == "x" {
			attributes["measured_x"], attributes["simulated_x"] = match[2], match[2]
		} else {
			attributes[match[1]] = match[2]
		}
	}
	return attributes
}
