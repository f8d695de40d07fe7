// Package html makes the report: one file that needs nothing else. Its plots are
// drawn here, so they show without a script; web/plot.js adds zoom and hover.
package html

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"strings"
	"sync"
)

// Web holds web/plot.js and web/plot.css, which the editor uses too.
//
//go:embed web
var Web embed.FS

func webFile(name string) string {
	text, _ := Web.ReadFile("web/" + name) // it is embedded
	// A browser takes the checksum of a script after doing the same.
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

var layout = sync.OnceValue(func() *template.Template { return template.Must(template.New("page").Parse(webFile("page.html"))) })

func pageScript() string { return webFile("plot.js") + "enlivenPage();\n" }

// Policy is the report's Content-Security-Policy: no network, and no script but its own.
func Policy() string {
	checksum := sha256.Sum256([]byte(pageScript()))
	return fmt.Sprintf("default-src 'none'; script-src 'sha256-%s'; style-src 'unsafe-inline'; img-src data:", base64.StdEncoding.EncodeToString(checksum[:]))
}

// A page is what the layout shows. All of its strings are escaped.
type page struct {
	Title, State string
	Figures      []fact // the headline numbers
	Answer       *table
	Remarks      []string // follow the answer
	Warnings     []string
	Sections     []section
	Plots        Plots
}

type fact struct{ Name, Value string }

type table struct {
	Head []string
	Rows [][]string
	// Words marks a table whose cells are read, and not compared as numbers.
	Words bool
	Note  string
}

// Rows of a table beyond longTable scroll, and beyond mostRows they are left out.
const (
	longTable = 24
	mostRows  = 2000
)

// Long tells the layout to make the table scroll.
func (t *table) Long() bool { return len(t.Rows) > longTable }

// limit cuts a table that nobody would read to its end, and says where the rest is.
func (t *table) limit(file string) *table {
	if len(t.Rows) > mostRows {
		t.Rows, t.Note = t.Rows[:mostRows], fmt.Sprintf("The last %d rows are left out; %s has them all.", len(t.Rows)-mostRows, file)
	}
	return t
}

// An arrangement is the class that sets a section's plots side by side.
type arrangement string

const (
	halves arrangement = "halves"
	thirds arrangement = "thirds"
	// In a triangle, each row has a cell more than the one above.
	triangle arrangement = "triangle"
)

type section struct {
	Title, Lead string
	Legend      []legendEntry
	Plots       []figure
	Arranged    arrangement
	Columns     int // of a triangle
	Table       *table
}

// A legendEntry has the classes of its sample, such as "line accent".
type legendEntry struct{ Sample, Text string }

type figure struct {
	Caption, Detail string
	Drawing         template.HTML
	Number          int     // in the page's Plots, from 1
	Residuals       *figure // stand under it
	StartsRow       bool    // of a triangle
}

func (p *page) draw(caption string, c *chart) figure {
	drawing := c.svg()
	return figure{Caption: caption, Drawing: drawing, Number: p.Plots.add(c)}
}

func (p *page) warn(format string, args ...any) {
	p.Warnings = append(p.Warnings, fmt.Sprintf(format, args...))
}

func (p *page) render() ([]byte, error) {
	var text bytes.Buffer
	err := layout().Execute(&text, struct {
		*page
		Policy string
		Style  template.CSS
		Script template.JS
	}{p, Policy(), template.CSS(webFile("plot.css")), template.JS(pageScript())})
	return text.Bytes(), err
}
