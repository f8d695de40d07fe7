// Package instruction reads PEST's instruction files, and model outputs with them.
package instruction

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/mpcotool/mpcotool/internal/input/pest/source"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

func init() { gob.Register(&File{}) }

// A File is a study.Reader, whose series has the observations in the order in
// which the file names them. Its fields are exported for gob.
type File struct {
	Name   string
	Output string // the model's file, for messages
	// Blanks are the characters that act as blanks, beside blank and tab.
	Blanks string
	// Lines are joined with their continuations.
	Lines [][]Item
}

// An Item is one instruction.
type Item struct {
	Kind Kind
	Line int
	// Text is a marker's text, or an observation's name.
	Text string
	// First and Last are columns, from 1. First is also the N of lN and tN.
	First, Last int
}

// A Kind is what an instruction does.
type Kind uint8

// The kinds from Free on read an observation.
const (
	Advance    Kind = iota // lN
	Marker                 // ~text~
	Whitespace             // w
	Tab                    // tN
	Free                   // !name!
	Fixed                  // [name]A:B
	SemiFixed              // (name)A:B
)

// dummy is the name of what is read and discarded.
const dummy = "dum"

// Observations lists the items that make up the series.
func (f *File) Observations() (items []Item) {
	for _, line := range f.Lines {
		for _, item := range line {
			if item.Kind >= Free && item.Text != dummy {
				items = append(items, item)
			}
		}
	}
	return items
}

// Parse reads an instruction file. It gives nil if data is none.
func Parse(file string, data []byte, faults *source.Faults) *File {
	at := source.Place{File: file, Line: 1}
	marker, body, err := source.Header(data, "pif", "jif")
	if err == nil && strings.Contains("![(&lLtTwW", marker) {
		err = fmt.Errorf("%q starts an instruction, so it cannot enclose markers; use ~ or @", marker)
	}
	if err != nil {
		faults.Add(at, "%v", err)
		return nil
	}
	f := &File{Name: file}
	for raw := range bytes.Lines(body) {
		at.Line++
		line, continues := strings.CutPrefix(strings.Trim(string(raw), " \t\r\n"), "&")
		items := parseLine(line, marker, at, faults)
		switch last := len(f.Lines) - 1; {
		case len(items) == 0:
		case continues && last >= 0:
			f.Lines[last] = append(f.Lines[last], items...)
		default:
			if continues {
				faults.Add(at, "there is no line for & to continue")
			} else if items[0].Kind > Marker {
				faults.Add(at, "a line must start with a line advance such as l1, with a marker, or with &")
			}
			f.Lines = append(f.Lines, items)
		}
	}
	return f
}

func parseLine(line, marker string, at source.Place, faults *source.Faults) (items []Item) {
	for line != "" {
		if !strings.HasPrefix(line, marker) && strings.IndexByte(" \t,", line[0]) >= 0 {
			line = line[1:]
			continue
		}
		item, rest, err := parseItem(line, marker)
		if err != nil {
			faults.Add(at, "%v", err)
			item = Item{Kind: Advance, First: 1} // so that no other fault follows from this one
		}
		item.Line, line = at.Line, rest
		items = append(items, item)
	}
	return items
}

// parseItem takes the instruction that starts line.
func parseItem(line, marker string) (item Item, rest string, err error) {
	if inner, ok := strings.CutPrefix(line, marker); ok {
		text, rest, closed := strings.Cut(inner, marker)
		if !closed {
			err = fmt.Errorf("the marker %s is not closed by %s", phrase.Quote(line), marker)
		} else if text == "" {
			err = errors.New("a marker is empty")
		}
		return Item{Kind: Marker, Text: strings.ReplaceAll(text, "\t", " ")}, rest, err
	}
	if line[0] == '!' {
		text, rest, closed := strings.Cut(line[1:], "!")
		if item = (Item{Kind: Free, Text: source.Name(text)}); !closed || item.Text == "" {
			err = fmt.Errorf("%s must be an observation's name between two exclamation marks", phrase.Quote(line))
		}
		return item, rest, err
	}
	ends := " \t,!" + marker
	if line[0] == '[' || line[0] == '(' {
		return parseColumns(line, ends)
	}
	word, rest := cutAny(line, ends)
	count, bad := strconv.Atoi(word[1:])
	switch letter := word[0] | 0x20; {
	case letter == 'w' && len(word) == 1:
		item.Kind = Whitespace
	case letter != 'l' && letter != 't' || bad != nil:
		err = fmt.Errorf("%s is no instruction; there are lN, tN, w, !name!, [name]A:B, (name)A:B and %[2]smarker%[2]s", phrase.Quote(word), marker)
	case count < 1:
		err = fmt.Errorf("the number in %s must be 1 or more", phrase.Quote(word))
	case letter == 'l':
		item = Item{Kind: Advance, First: count}
	default:
		item = Item{Kind: Tab, First: count}
	}
	return item, rest, err
}

func parseColumns(line, ends string) (item Item, rest string, err error) {
	item.Kind = Fixed
	closer := "]"
	if line[0] == '(' {
		item.Kind, closer = SemiFixed, ")"
	}
	name, rest, _ := strings.Cut(line[1:], closer)
	columns, rest := cutAny(strings.TrimLeft(rest, " \t"), ends)
	first, last, _ := strings.Cut(columns, ":")
	item.Text = source.Name(name)
	item.First, _ = strconv.Atoi(first)
	item.Last, err = strconv.Atoi(last)
	if err != nil || item.Text == "" || item.First < 1 || item.Last < item.First {
		err = fmt.Errorf("%s must give a name and its first and last column, as in %cname%s3:12", phrase.Quote(line[:len(line)-len(rest)]), line[0], closer)
	}
	return item, rest, err
}

// cutAny parts text before the first of the characters that does not start it.
func cutAny(text, characters string) (word, rest string) {
	if text != "" {
		if i := strings.IndexAny(text[1:], characters); i >= 0 {
			return text[:i+1], text[i+1:]
		}
	}
	return text, ""
}
