// Package template reads and fills PEST's template files.
package template

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"math"
	"strconv"

	"github.com/mpcotool/mpcotool/internal/input/pest/source"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

func init() { gob.Register(&Template{}) }

// A Template is a study.Template. Its fields are exported for gob.
type Template struct {
	Text       []byte // without the first line and the fields
	Fields     []Field
	Parameters []Parameter
}

// A Field is a place for a number.
type Field struct {
	At        int // in Template.Text
	Width     int
	Parameter int // in Template.Parameters
}

// A Parameter is one that a template names. [Parse] sets Name, Line and Width.
// The caller sets the rest, and narrows Width to the least of all templates.
type Parameter struct {
	Name          string
	Line          int // of its narrowest field
	Width         int
	Index         int // in the study
	Scale, Offset float64
	Style         Style
}

// Parse reads a template file. It gives nil if data is none.
func Parse(file string, data []byte, faults *source.Faults) *Template {
	text, body, err := source.Header(data, "ptf", "jtf")
	if err != nil {
		faults.Add(source.Place{File: file, Line: 1}, "%v", err)
		return nil
	}
	t, known, marker := &Template{}, map[string]int{}, []byte(text)
	at := source.Place{File: file, Line: 1}
	for line := range bytes.Lines(body) {
		at.Line++
		if bytes.Count(line, marker)%2 != 0 {
			faults.Add(at, "a field is not closed: the line has an odd number of %q", marker)
		}
		for {
			before, rest, _ := bytes.Cut(line, marker)
			inside, after, closed := bytes.Cut(rest, marker)
			if t.Text = append(t.Text, before...); !closed {
				break
			}
			line = after
			name, width := source.Name(string(inside)), len(inside)+2
			if name == "" {
				faults.Add(at, "a field between two %q holds no parameter name", marker)
				continue
			}
			index, seen := known[name]
			if !seen {
				index, known[name] = len(t.Parameters), len(t.Parameters)
				t.Parameters = append(t.Parameters, Parameter{Name: name, Scale: 1})
			}
			if p := &t.Parameters[index]; !seen || width < p.Width {
				p.Line, p.Width = at.Line, width
			}
			t.Fields = append(t.Fields, Field{At: len(t.Text), Width: width, Parameter: index})
		}
	}
	return t
}

// Uses lists the parameters of the study that the template names.
func (t *Template) Uses() []int {
	uses := make([]int, len(t.Parameters))
	for i, p := range t.Parameters {
		uses[i] = p.Index
	}
	return uses
}

// Fill appends the model's input file. values are those before scale and offset.
func (t *Template) Fill(dst []byte, values [][]byte, _ map[string]string) ([]byte, error) {
	var texts []byte
	ends := make([]int, len(t.Parameters)+1)
	for i := range t.Parameters {
		p := &t.Parameters[i]
		value, err := strconv.ParseFloat(string(values[p.Index]), 64)
		if err != nil {
			return dst, fmt.Errorf("the parameter %q has the value %s, which is no number", p.Name, phrase.Quote(string(values[p.Index])))
		}
		if texts, err = p.Append(texts, value); err != nil {
			return dst, err
		}
		ends[i+1] = len(texts)
	}
	done := 0
	for _, f := range t.Fields {
		dst, done = append(dst, t.Text[done:f.At]...), f.At
		dst = t.Parameters[f.Parameter].Style.pad(dst, texts[ends[f.Parameter]:ends[f.Parameter+1]], f.Width)
	}
	return append(dst, t.Text[done:]...), nil
}

func (p *Parameter) scaled(value float64) float64 {
	return float64(value*p.Scale) + p.Offset // no fused multiply-add, so that all processors agree
}

// Append adds the text that the model gets for a value.
func (p *Parameter) Append(dst []byte, value float64) ([]byte, error) {
	dst, ok := p.Style.Append(dst, p.scaled(value), p.Width)
	if !ok {
		return dst, fmt.Errorf("the value %g of the parameter %q does not fit into its field of %d characters; widen the field", p.scaled(value), p.Name, p.Width)
	}
	return dst, nil
}

// Round gives the value that the model gets in place of value. All values with
// the same text have the same result, so that a method sees what the field can show.
func (p *Parameter) Round(value float64) float64 {
	if p.Width > fullLength && !p.Style.NoExponent || p.Scale == 0 {
		return value
	}
	var buffer [32]byte
	text, ok := p.Style.Append(buffer[:0], p.scaled(value), p.Width)
	if !ok {
		return value // the run fails, and says why
	}
	read, _ := strconv.ParseFloat(string(text), 64)
	value = (read - p.Offset) / p.Scale
	if p.Offset == 0 && math.Abs(p.Scale) == 1 {
		return value
	}
	// Undoing scale and offset leaves noise in the last digits of what the user wrote.
	const digits, noise = 12, 0x1p-51
	short, _ := strconv.ParseFloat(string(strconv.AppendFloat(buffer[:0], value, 'e', digits-1, 64)), 64)
	if math.Abs(p.scaled(short)-read) <= noise*max(math.Abs(read), math.Abs(p.Offset)) && (read != 0 || p.scaled(short) == 0) {
		return short
	}
	return value
}
