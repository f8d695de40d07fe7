package netcdf

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// MaxRows is the most values of one variable that are read.
const MaxRows = 5_000_000

type indexRange struct{ from, count int }

// A Window is the part of each dimension that is read. One that it lacks is read whole.
type Window map[string]indexRange

// A Grid is some variables as a table, with a row for each point of their dimensions.
type Grid struct {
	Text string // lines of cells parted by tabs
	// Units and Calendars are those attributes of each column.
	Units, Calendars []string

	dimensions []dimension
	ranges     []indexRange
}

// A source gives the cells of one column.
type source struct {
	axes []dimension
	cell func(text []byte, index int) []byte
}

// Grid reads a column for each name, all along dimensions of the main variable. A
// dimension without a variable counts from 1.
func (f *File) Grid(main string, names []string, window Window) (*Grid, error) {
	all := f.find(main).axes()
	g := &Grid{Units: make([]string, len(names)), Calendars: make([]string, len(names))}
	sources := make([]source, len(names))
	for j, name := range names {
		if v := f.find(name); v != nil {
			sources[j].axes = v.axes()
		} else if k := slices.IndexFunc(all, func(d dimension) bool { return d.name == name }); k >= 0 {
			sources[j].axes = all[k : k+1]
		} else {
			return nil, fmt.Errorf("it has no variable or dimension %q; the variables are %.400s", name, strings.Join(f.Names(), ", "))
		}
		if slices.ContainsFunc(sources[j].axes, func(d dimension) bool { return !slices.Contains(all, d) }) {
			return nil, fmt.Errorf("%s does not lie along the dimensions of %s, which are %s", name, main, strings.Join(f.Dimensions(main), ", "))
		}
	}
	rows := 1.0
	for _, d := range all {
		if slices.ContainsFunc(sources, func(s source) bool { return slices.Contains(s.axes, d) }) {
			g.dimensions, g.ranges = append(g.dimensions, d), append(g.ranges, window.of(d))
			rows *= float64(window.of(d).count)
		}
	}
	if rows == 0 {
		return nil, fmt.Errorf("%s has no values", main)
	} else if rows > MaxRows {
		return nil, &TooLargeError{main, rows, f.Dimensions(main)}
	}
	for j, name := range names {
		if err := g.open(&sources[j], j, f.find(name), window, name == main); err != nil {
			return nil, fmt.Errorf("%s cannot be read: %w", name, err)
		}
	}
	g.write(sources, int(rows))
	return g, nil
}

// A TooLargeError says that a variable has more than [MaxRows] values in the window.
type TooLargeError struct {
	Name       string
	Values     float64
	Dimensions []string
}

func (e *TooLargeError) Error() string {
	return fmt.Sprintf("%s has %.0f values along %s, and at most %d are read", e.Name, e.Values, strings.Join(e.Dimensions, ", "), MaxRows)
}

func (w Window) of(d dimension) indexRange { return cmp.Or(w[d.name], indexRange{0, d.length}) }

func (g *Grid) open(s *source, j int, v *variable, window Window, exact bool) (err error) {
	if v == nil {
		first := window.of(s.axes[0]).from + 1
		s.cell = func(text []byte, i int) []byte { return strconv.AppendInt(text, int64(first+i), 10) }
		return nil
	}
	_, g.Units[j] = v.attribute("units")
	_, g.Calendars[j] = v.attribute("calendar")
	var ranges []indexRange
	for _, d := range v.dimensions {
		ranges = append(ranges, window.of(d))
	}
	if v.kind == ncChar || v.kind == ncString {
		texts, err := v.texts(ranges)
		s.cell = func(text []byte, i int) []byte {
			return append(text, `"`+strings.ReplaceAll(strings.Join(strings.Fields(texts[i]), " "), `"`, `""`)+`"`...)
		}
		return err
	}
	values, err := v.numbers(ranges)
	bits := 64
	if v.kind == ncFloat && !exact {
		bits = 32 // so that lat == 45.1 holds
	}
	s.cell = func(text []byte, i int) []byte {
		if v := values[i]; v == math.Trunc(v) && math.Abs(v) < 1e15 {
			return strconv.AppendFloat(text, v, 'f', 0, 64)
		}
		return strconv.AppendFloat(text, values[i], 'g', -1, bits)
	}
	return err
}

func (v *variable) texts(ranges []indexRange) ([]string, error) {
	if v.kind == ncString {
		return v.readStrings(ranges)
	}
	letters, err := v.readLetters(ranges)
	length := 1
	if len(ranges) > 0 {
		length = ranges[len(ranges)-1].count
	}
	if err != nil || length == 0 {
		return nil, cmp.Or(err, errors.New("it has no letters"))
	}
	var texts []string
	for word := range slices.Chunk(letters, length) {
		text, _, _ := strings.Cut(string(word), "\x00")
		texts = append(texts, text)
	}
	return texts, nil
}

// defaultFills stand where nothing was written, unless a variable names its own.
var defaultFills = map[int][]float64{ncShort: {-32767}, ncInt: {-2147483647}, ncFloat: {9.9692099683868690e+36}, ncDouble: {9.9692099683868690e+36}}

// numbers unpacks the values as the CF conventions say, with NaN for those missing.
func (v *variable) numbers(ranges []indexRange) ([]float64, error) {
	values, err := v.readNumbers(ranges)
	gaps, _ := v.attribute("_FillValue")
	if gaps == nil {
		gaps = defaultFills[v.kind]
	}
	missing, _ := v.attribute("missing_value")
	if gaps = slices.Concat(gaps, missing); v.kind == ncFloat {
		for i, gap := range gaps {
			gaps[i] = float64(float32(gap))
		}
	}
	var wrap float64
	if _, unsigned := v.attribute("_Unsigned"); strings.EqualFold(unsigned, "true") {
		wrap = map[int]float64{ncByte: 1 << 8, ncShort: 1 << 16, ncInt: 1 << 32}[v.kind]
	}
	scale, _ := v.attribute("scale_factor")
	offset, _ := v.attribute("add_offset")
	scale, offset = append(scale, 1), append(offset, 0)
	for i, value := range values {
		if slices.Contains(gaps, value) {
			value = math.NaN()
		} else if value < 0 {
			value += wrap
		}
		values[i] = float64(value*scale[0]) + offset[0]
	}
	return values, err
}

// position gives a row's index along each dimension, from the start of the window.
func (g *Grid) position(indexes []int, row int) {
	for k := len(g.ranges) - 1; k >= 0; k-- {
		indexes[k], row = row%g.ranges[k].count, row/g.ranges[k].count
	}
}

func (g *Grid) write(sources []source, rows int) {
	var all strings.Builder
	var line []byte
	indexes := make([]int, len(g.ranges))
	for row := range rows {
		g.position(indexes, row)
		line = line[:0]
		for _, s := range sources {
			index := 0
			for _, d := range s.axes {
				k := slices.Index(g.dimensions, d)
				index = index*g.ranges[k].count + indexes[k]
			}
			line = append(s.cell(line, index), '\t')
		}
		line[len(line)-1] = '\n'
		all.Write(line)
	}
	g.Text = all.String()
}

// Around gives the smallest window that holds some rows, of which there is at least one.
func (g *Grid) Around(rows []int32) Window {
	indexes, low, high := make([]int, len(g.ranges)), make([]int, len(g.ranges)), make([]int, len(g.ranges))
	g.position(low, int(rows[0]))
	for _, row := range rows {
		g.position(indexes, int(row))
		for k, i := range indexes {
			low[k], high[k] = min(low[k], i), max(high[k], i)
		}
	}
	window := Window{}
	for k, d := range g.dimensions {
		window[d.name] = indexRange{g.ranges[k].from + low[k], high[k] - low[k] + 1}
	}
	return window
}
