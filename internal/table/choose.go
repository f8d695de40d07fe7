package table

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// fewestRows is how many make a table of numbers that have no header.
const fewestRows = 3

// isHeldBy reports whether a frame has the columns that are asked for by name.
// A line of prose that happens to have their words above a number does not.
func (r *request) isHeldBy(f *frame) bool {
	for _, name := range r.names(f.isName) {
		if !f.isName(name) {
			return false
		}
	}
	if found := f.Named(parseChoice(r.value).name); !f.Main && found != nil {
		return slices.ContainsFunc(found, f.HoldsValues) || f.isTable()
	}
	return true
}

// isTable reports whether a person would count a frame among the file's tables.
func (f *frame) isTable() bool {
	switch {
	case f.Main && (f.IsBare() || f.Len() > 1):
		return true
	case f.Names == nil:
		return f.IsBare() && f.Len() >= fewestRows && f.Width > 1
	case f.Separated() == "space":
		return f.IsNumeric() && f.Width > 1 && (f.Len() > 1 || f.IsBare())
	}
	return f.Separated() != "bar" || f.HoldsValues(0) // bars frame the timings in logs
}

// candidates gives the frames that a request may mean.
func (r *request) candidates(frames []*frame, chosen bool) []*frame {
	found := keep(frames, r.isHeldBy)
	found = prefer(found, (*frame).isTable)
	found = prefer(found, func(f *frame) bool { return f.Width >= r.widest() })
	if chosen {
		return found
	}
	if r.value == "" {
		found = prefer(found, func(f *frame) bool {
			_, named := f.measuredColumn(r)
			return named && (f.Main || f.Len() == r.measuredRows)
		})
	}
	if r.names(noName) != nil {
		return found
	}
	return prefer(found, func(f *frame) bool {
		// Where rows are paired in order, only a table of their number is a rival.
		isRival := f.IsNumeric() && f.Len() >= fewestRows && (!r.IsOutput() || r.x != "" || f.Len() == r.measuredRows)
		return f.Main && (f.sheet == "" || f.IsNumeric()) || isRival
	})
}

func keep[T any](all []T, test func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(all), func(item T) bool { return !test(item) })
}

// prefer keeps the items that pass a test, or all if none does.
func prefer[T any](all []T, test func(T) bool) []T {
	if some := keep(all, test); len(some) > 0 {
		return some
	}
	return all
}

// chooseRows finds the table that a request means, and its rows that meet the condition.
func (s *source) chooseRows(r *request) (*view, error) {
	frames, table, err := s.frames(r)
	if err != nil {
		return nil, err
	}
	candidates := r.candidates(frames, table != "")
	if len(candidates) == 0 { // the table that comes nearest will explain which column it lacks
		nearest := prefer(frames, func(f *frame) bool { return f.isTable() && slices.ContainsFunc(r.names(f.isName), f.isName) })
		candidates = prefer(nearest, func(f *frame) bool { return f.Main })[:1]
	}
	var views []*view
	for _, f := range candidates {
		v := &view{frame: f, source: s, request: r}
		if v.rows, err = r.filter(f); err != nil {
			v.rows = rowSet{to: f.Len()}
			return v, cmp.Or(f.Fault, err)
		} else if v.rows.len() > 0 {
			views = append(views, v)
		}
	}
	switch table = strings.TrimSpace(table); {
	case views == nil:
		return &view{frame: candidates[0], source: s, request: r, rows: rowSet{to: candidates[0].Len()}}, r.noRowMeets(candidates[0])
	case len(views) == 1 && (table == "" || strings.EqualFold(table, "all")):
		return views[0], nil
	}
	list := listPieces(frames, views)
	if table == "" || strings.EqualFold(table, "all") {
		return views[0], r.Errorf(0, "several tables could be meant; choose rows with %s, or set %s to one of these:%s",
			r.Attribute("where"), r.Attribute("table"), list.describe())
	}
	v, err := list.choose(table, r)
	return cmp.Or(v, views[0]), err
}

// A piece is what the user counts as one table: the rows from one header or title
// to the next, or to where x starts again.
type piece struct {
	*frame
	view    *view // nil if the frame lacks the columns
	rows    rowSet
	section int // whose title it has, or -1
	sheets  int // the frame's place in a workbook's order
}

type pieceList []piece

// listPieces gives the pieces of the views, and of the other tables, in order.
func listPieces(frames []*frame, views []*view) (list pieceList) {
	viewOf := map[*frame]*view{}
	for _, v := range views {
		viewOf[v.frame] = v
	}
	sheets := 0
	for i, f := range frames {
		if i > 0 && f.sheet != frames[i-1].sheet {
			sheets++
		}
		if v := viewOf[f]; v != nil {
			list = append(list, piece{frame: f, view: v, rows: v.rows, sheets: sheets}.split(v.restarts())...)
		} else if f.isTable() {
			list = append(list, piece{frame: f, rows: rowSet{to: f.Len()}, sheets: sheets}.split(nil)...)
		}
	}
	slices.SortStableFunc(list, func(a, b piece) int { return cmp.Or(a.sheets-b.sheets, a.firstLine()-b.firstLine()) })
	return list
}

func (p piece) firstLine() int { return p.Line(p.rows.at(0)) }
func (p piece) lastLine() int  { return p.Line(p.rows.at(p.rows.len() - 1)) }

// restarts gives the places among the rows at which x, or else the first column,
// starts again. Each statement of a lone result in a log stands for itself.
func (v *view) restarts() (places []int) {
	r := v.request
	if v.origin == "labels" && r.x == "" && r.measuredRows == 1 {
		for k := 1; k < v.rows.len(); k++ {
			places = append(places, k)
		}
		return places
	}
	columns, _ := r.xColumns(v.frame) // its error is given when the columns are read
	if columns == nil && v.Width > 1 && parseChoice(r.value).number != 1 && !slices.Contains(v.Named(r.value), 0) {
		columns = []int{0}
	}
	if columns != nil {
		if x, err := v.axis(columns, r, r.format); err == nil {
			return restarts(v.rows.pick(x.values))
		}
	}
	return nil
}

// split cuts a frame's rows where a section starts, and at further places.
func (p piece) split(places []int) (pieces []piece) {
	start, section := 0, p.SectionOf(p.rows.at(0))
	p.section = section
	for k := 1; k <= p.rows.len(); k++ {
		next := section
		if k < p.rows.len() {
			next = p.SectionOf(p.rows.at(k))
		}
		_, isRestart := slices.BinarySearch(places, k)
		if k == p.rows.len() || isRestart || next != section && !p.IsPage(next) {
			part := p
			part.rows, start = p.rows.slice(start, k), k
			if pieces, p.section = append(pieces, part), next; next == section {
				p.section = -1
			}
		}
		section = next
	}
	return pieces
}

func (p piece) title() string {
	if p.section < 0 {
		return ""
	}
	return p.Title(p.section)
}

// choiceOf gives the value of the table attribute for the piece with an index.
func (list pieceList) choiceOf(i int) string {
	p := list[i]
	if p.sheet == "" {
		return strconv.Itoa(i + 1)
	}
	first := slices.IndexFunc(list, func(other piece) bool { return other.sheet == p.sheet })
	if first == i && (i+1 == len(list) || list[i+1].sheet != p.sheet) {
		return p.sheet
	}
	return fmt.Sprintf("%s!%d", p.sheet, i-first+1)
}

// describe lists the first pieces that have the columns, a line each.
func (list pieceList) describe() string {
	const most = 8
	var lines []string
	for i, p := range list {
		if p.view == nil {
			continue
		} else if len(lines) == most {
			lines = append(lines, fmt.Sprintf("\n  and so on, up to %d", len(list)))
			break
		}
		line := fmt.Sprintf("\n  %q: %ss %d to %d", list.choiceOf(i), p.LineWord(), p.firstLine(), p.lastLine())
		if title := p.title(); title != "" {
			line += ", under " + phrase.Quote(title)
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "")
}

// choose gives the view of the piece with a number, of the last, or of those under a title.
func (list pieceList) choose(table string, r *request) (*view, error) {
	var held []int
	for i, p := range list {
		if p.view != nil {
			held = append(held, i)
		}
	}
	var found []int
	switch n, _ := strconv.Atoi(table); {
	case strings.EqualFold(table, "last"):
		found = held[len(held)-1:]
	case 1 <= n && n <= len(list) && list[n-1].view != nil:
		found = []int{n - 1}
	case 1 <= n && n <= len(held):
		found = held[n-1 : n]
		list[found[0]].view.warn("table %d lacks the columns, so %s counts only the tables that have them", n, r.Attribute("table"))
	case n < 1 || n > 99 && n > len(list): // a year or a station's number may be a title
		found = list.titled(table)
	}
	if found == nil {
		return nil, r.Errorf(0, "%s=%q is none of the tables that have the columns:%s", r.Attribute("table"), table, list.describe())
	}
	v := list[found[0]].view
	if slices.ContainsFunc(found, func(i int) bool { return list[i].view != v }) {
		return nil, r.Errorf(0, "%s=%q stands above several tables; choose one of these:%s", r.Attribute("table"), table, list.describe())
	}
	v.rows, v.place = list[found[0]].rows, fmt.Sprintf("table %d of %d", found[0]+1, len(list))
	if len(found) > 1 {
		var rows []int32
		for _, i := range found {
			for k := range list[i].rows.len() {
				rows = append(rows, int32(list[i].rows.at(k)))
			}
		}
		v.rows, v.place = listed(rows), fmt.Sprintf("%d of %d tables", len(found), len(list))
	}
	return v, nil
}

// titled finds the pieces under some text: as whole words if there are such, so
// that "J1" is not "J10". The text may also stand above a table before the piece.
func (list pieceList) titled(text string) []int {
	text, _ = unquote(text)
	words := strings.Fields(regexp.QuoteMeta(strings.ToValidUTF8(text, "")))
	source := strings.Join(words, `\s+`)
	for _, source := range []string{`(^|[^\pL\d])` + source + `($|[^\pL\d])`, `(?i)(^|[^\pL\d])` + source + `($|[^\pL\d])`, `(?i)` + source + `($|\D)`} {
		pattern, err := regexp.Compile(source)
		if err != nil {
			return nil
		}
		var direct, carried []int
		pending := false
		for i, p := range list {
			matches := p.section >= 0 && slices.ContainsFunc(p.Above(p.section), pattern.MatchString)
			if matches && p.view != nil {
				direct = append(direct, i)
			} else if pending && p.view != nil {
				carried = append(carried, i)
			}
			pending = (pending || matches) && p.view == nil
		}
		if direct != nil {
			return direct
		} else if carried != nil {
			return carried
		}
	}
	return nil
}
