// Package page makes the HTML report: one file that needs nothing else.
package html

import (
	"bytes"
	_ "embed"
	"html/template"
	"sync"
)

//go:embed page.html
var layout string

var parsedLayout = sync.OnceValue(func() *template.Template { return template.Must(template.New("page").Parse(layout)) })

// A page is what the layout shows. All of its strings are escaped.
type page struct {
	Title, State string
	Figures      []fact // the headline numbers
	Answer       *table
	Warnings     []string
	Sections     []section
}

type fact struct{ Name, Value string }

type table struct {
	Head []string
	Rows [][]string
	// Words marks a table whose cells are read, and not compared as numbers.
	Words bool
}

type section struct {
	Title, Lead string
	Plots       []figure
	Small       bool // the plots stand side by side
	Table       *table
}

type figure struct {
	Caption string
	Drawing template.HTML
}

func (p *page) render() ([]byte, error) {
	var text bytes.Buffer
	err := parsedLayout().Execute(&text, p)
	return text.Bytes(), err
}
