package html

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
	"github.com/mpcotool/mpcotool/internal/text/shell"
)

// A Search is what a report needs of the input.
type Search struct {
	Path  string
	Paths result.Paths
	*study.Study
	// Variables are the parameters that are searched.
	Variables []method.Variable
}

// A searchPage is a page about one search, while it is being made.
type searchPage struct {
	page
	input   *Search
	summary *result.Summary
	// matches is false if the input's variables have changed since the search.
	matches bool
	points  *points
}

// OfSearch makes the report of a running, stopped or finished search from its files.
func OfSearch(input *Search, s *result.Summary) ([]byte, error) {
	const mostWarnings = 30
	p := &searchPage{input: input, summary: s, matches: !s.HasBest() || s.Fits(input.Study), points: &points{}}
	p.Title = "Calibration of " + filepath.Join(filepath.Base(input.Dir), filepath.Base(input.Path))
	p.State = fmt.Sprintf("%s, %s", s.Algorithm, s.State())
	if p.Warnings = slices.Clone(s.Warnings[:min(len(s.Warnings), mostWarnings)]); len(s.Warnings) > mostWarnings {
		p.warn("%s has %d more warnings.", p.summaryName(), len(s.Warnings)-mostWarnings)
	}
	p.readPoints()
	sample, front := p.readDistributions()

	p.headline()
	p.answer()
	p.judge()
	p.minima()
	p.front(front)
	p.scores()
	p.fits(sample)
	p.pairs(sample)
	p.correlations()
	p.sensitivities()
	p.convergence()
	p.landscape()
	p.failures()
	p.ranks()
	p.provenance()
	return p.render()
}

func (p *searchPage) readPoints() {
	info, err := os.Stat(p.input.Paths.Variables)
	if !p.matches {
		p.warn("The input file's variables have changed since this search, so its points are not plotted.")
	} else if err == nil && info.Mode().IsRegular() && p.summary.Evaluations > 0 {
		if p.points, err = readPoints(p.input, p.summary.Evaluations); err != nil {
			p.points = &points{}
			p.warn("The points are not plotted: %v.", err)
		}
	}
}

// readDistributions gives nil for what the search has not made.
func (p *searchPage) readDistributions() (sample *method.Sample, front *method.Front) {
	if !p.matches {
		return nil, nil
	}
	sample, err := p.summary.ReadSample(p.input.Paths)
	if err != nil {
		p.warn("The sample is not plotted: %v.", err)
	}
	if front, err = p.summary.ReadFront(p.input.Paths, len(p.summary.Parameters)); err != nil {
		p.warn("The front is not plotted: %v.", err)
	}
	return sample, front
}

// searchedColumns takes the first searched parameters from rows that have all.
func (p *searchPage) searchedColumns(rows [][]float64, most int) (columns []*column) {
	for _, i := range p.input.Searched()[:min(len(p.input.Variables), most)] {
		columns = append(columns, columnOf(p.input.Parameters[i].Name, rows, i))
	}
	return columns
}

func (p *searchPage) ranks() {
	const mostBars = 1024
	ranks := p.summary.Activity
	if len(ranks) < 2 || p.summary.SimulatorRuns == 0 {
		return
	}
	group := 1 + (len(ranks)-1)/mostBars
	c := &chart{size: size{width: wide, height: 110}, y: axis{high: 104}}
	var names []string
	for first := 0; first < len(ranks); first += group {
		busy, bar := 0.0, float64(len(names))
		part := ranks[first:min(first+group, len(ranks))]
		for _, rank := range part {
			busy += 100 * rank.Busy / float64(len(part))
		}
		c.box(accent, 0.55, bar-0.4, bar+0.4, 0, busy)
		names = append(names, fmt.Sprint(first))
	}
	c.x = categories(names)
	c.x.high = max(c.x.high, 7.6) // two bars should not fill the page
	p.Sections = append(p.Sections, section{
		Title: "How busy each rank was", Plots: []figure{p.draw("", c)},
		Lead: "The percentage of its slots' time that each rank spent in runs, since the search was last started.",
	})
}

func (p *searchPage) provenance() {
	const mostDigests = 100
	s := p.summary
	command := []string{"mpcotool", "--seed", fmt.Sprint(s.Seed)}
	if s.Width > 0 {
		command = append(command, "--width", fmt.Sprint(s.Width))
	}
	ranOn := phrase.Count(s.Slots, "slot") + " of " + phrase.Count(s.Ranks, "rank")
	if s.SimulatorRuns > 0 {
		ranOn += fmt.Sprintf(", which spent %.0f%% of their time in runs", 100*s.Busy)
	}
	rows := [][]string{
		{"Command", shell.Words(append(command, filepath.Base(p.input.Path))...)}, {"Folder", p.input.Dir},
		{"Version", "mpcotool " + s.Version}, {"Started", s.Started.Format(time.RFC1123)}, {"Ran on", ranOn},
	}
	if s.Rounds > 0 {
		rows = append(rows, []string{"Took", fmt.Sprintf("%s in %s of width %d",
			phrase.Count(s.SimulatorRuns, "simulator run"), phrase.Count(s.Rounds, "round"), max(s.Width, 1))})
	}
	for _, note := range s.Notes {
		rows = append(rows, []string{"Choice", note})
	}
	names := slices.Sorted(maps.Keys(s.Digests))
	for _, name := range names[:min(len(names), mostDigests)] {
		rows = append(rows, []string{"Checksum of " + name, s.Digests[name]})
	}
	p.Sections = append(p.Sections, section{
		Title: "Reproducing this run", Table: &table{Rows: rows, Words: true},
		Lead: "The same files, seed and width give the same points, on any number of cores. The checksums tell whether two runs had the same files.",
	})
}

// summaryName is where a reader finds what a table leaves out.
func (p *searchPage) summaryName() string { return filepath.Base(p.input.Paths.Summary) }

// byName indexes a list of the summary.
func byName[T any](list result.Named[T]) map[string]T {
	values := make(map[string]T, len(list))
	for _, entry := range list {
		values[entry.Name] = entry.Value
	}
	return values
}
