// Package xlsx turns the sheets of a workbook into text: a line for each row, tabs
// between the cells, numbers with all their digits, and dates as in ISO 8601.
package xlsx

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/mpcotool/mpcotool/internal/table/cell"
	"github.com/mpcotool/mpcotool/internal/text/lazy"
)

const (
	// MaxUnpacked is the most bytes that a workbook may unpack to.
	MaxUnpacked = 256 << 20
	// maxCells bounds a sheet's rows times its columns, which a lone cell in a far
	// corner can make vast.
	maxCells = 50_000_000
)

// Is reports whether a file starts as a workbook does, old or new.
func Is(raw []byte) bool { return bytes.HasPrefix(raw, []byte("PK\x03\x04")) || isOld(raw) }

func isOld(raw []byte) bool { return bytes.HasPrefix(raw, []byte("\xd0\xcf\x11\xe0")) }

// A Workbook is an open file. It is all in memory, and needs no closing.
type Workbook struct {
	// Sheets lists the names of the sheets in order, and Hidden those out of sight.
	Sheets, Hidden []string

	file     *excelize.File
	epoch    float64 // the time of day number 0, in seconds since 1970
	hasDates bool
}

// Open unpacks a workbook.
func Open(raw []byte) (w *Workbook, err error) {
	defer explainDamage(&err)
	if isOld(raw) {
		return nil, errors.New("this is a workbook in the old .xls format, or one with a password; save it as .xlsx or CSV")
	}
	if err := checkArchive(raw); err != nil {
		return nil, err
	}
	// Below UnzipXMLSizeLimit, the library writes no temporary files.
	file, err := excelize.OpenReader(bytes.NewReader(raw), excelize.Options{UnzipSizeLimit: MaxUnpacked, UnzipXMLSizeLimit: MaxUnpacked})
	if err != nil {
		return nil, damaged(err)
	}
	w = &Workbook{file: file, Sheets: file.GetSheetList()}
	for _, name := range w.Sheets {
		if visible, _ := file.GetSheetVisible(name); !visible {
			w.Hidden = append(w.Hidden, name)
		}
	}
	w.epoch, _ = cell.Date(1899, 12, 30)
	if properties, err := file.GetWorkbookProps(); err == nil && properties.Date1904 != nil && *properties.Date1904 {
		w.epoch, _ = cell.Date(1904, 1, 1)
	}
	return w, w.markDates()
}

func damaged(cause any) error {
	return fmt.Errorf("the workbook cannot be read (%v); save it again, as .xlsx or CSV", cause)
}

// explainDamage catches the library's panics, which some damaged files cause.
func explainDamage(err *error) {
	if cause := recover(); cause != nil {
		*err = damaged(cause)
	}
}

// checkArchive goes by the sizes that the archive states, since its reader refuses
// a member that is larger than it says.
func checkArchive(raw []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(raw), int64(len(raw)))
	if err != nil {
		return damaged(err)
	}
	var size float64
	isWorkbook := false
	for _, member := range archive.File {
		size += float64(member.UncompressedSize64)
		isWorkbook = isWorkbook || strings.HasSuffix(strings.ToLower(member.Name), "workbook.xml")
	}
	switch {
	case !isWorkbook:
		return errors.New("this is an archive, or a spreadsheet that is not .xlsx; save the table as .xlsx or CSV")
	case size > MaxUnpacked:
		return fmt.Errorf("the workbook unpacks to %.0f MiB, and the limit is %d MiB; save the sheet as CSV", math.Ceil(size/(1<<20)), MaxUnpacked>>20)
	}
	return nil
}

// What a number stands for, according to its format.
const (
	plain     = ""
	dateOnly  = "date"
	dateTime  = "date and time"
	monthOnly = "month"
	timeOnly  = "time"
)

// markDates changes each format of dates into one that prints what kind it is. A
// date differs from a number only by its style, which the library's row reader
// does not give, and its other reader holds every cell of the sheet in memory.
func (w *Workbook) markDates() error {
	styles := w.file.Styles
	if styles == nil || styles.CellXfs == nil {
		return nil
	}
	kinds := make([]string, len(styles.CellXfs.Xf))
	for i, style := range styles.CellXfs.Xf {
		if style.NumFmtID == nil {
			continue
		}
		kinds[i] = builtInKind(*style.NumFmtID)
		if styles.NumFmts != nil {
			for _, format := range styles.NumFmts.NumFmt {
				if format.NumFmtID == *style.NumFmtID {
					kinds[i] = kindOfFormat(format.FormatCode)
				}
			}
		}
	}
	markers := map[string]*int{plain: new(int)}
	for i, kind := range kinds {
		if markers[kind] == nil {
			marker, err := w.file.NewStyle(&excelize.Style{CustomNumFmt: new(strconv.Quote(kind))})
			if err != nil {
				return damaged(err)
			}
			markers[kind], w.hasDates = styles.CellXfs.Xf[marker].NumFmtID, true
		}
		styles.CellXfs.Xf[i].NumFmtID, styles.CellXfs.Xf[i].ApplyNumberFormat = markers[kind], nil
	}
	return nil
}

// builtInKind follows the numbering of formats in ECMA-376.
func builtInKind(id int) string {
	switch {
	case id == 17:
		return monthOnly
	case id == 22:
		return dateTime
	case 18 <= id && id <= 21, 32 <= id && id <= 35, 45 <= id && id <= 47:
		return timeOnly
	case 14 <= id && id <= 16, 27 <= id && id <= 36, 50 <= id && id <= 58:
		return dateOnly
	}
	return plain
}

// decoration matches the parts of a format that stand for no part of the value.
var decoration = lazy.Pattern(`"[^"]*"|[\\_*].|\[[^hms\]][^\]]*\]|\[magenta\]|general|am/pm`)

func kindOfFormat(code string) string {
	code = decoration().ReplaceAllString(strings.ToLower(code), "")
	hasTime := strings.ContainsAny(code, "hs")
	switch {
	case strings.Contains(code, "#"), strings.Contains(code, "0") && !strings.Contains(code, "s.0"):
		return plain
	case strings.ContainsAny(code, "dy") && hasTime:
		return dateTime
	case strings.Contains(code, "d"):
		return dateOnly
	case hasTime:
		return timeOnly
	case strings.ContainsAny(code, "my"):
		return monthOnly
	}
	return plain
}

// Text gives a sheet, with a line for each of its rows from the first.
func (w *Workbook) Text(sheet string) (text string, err error) {
	defer explainDamage(&err)
	stored, err := w.file.Rows(sheet)
	if err != nil {
		return "", damaged(err)
	}
	shown, _ := w.file.Rows(sheet) // as the first
	var lines []string
	width, size := 2, 0 // a tab in each line shows the separator
	for stored.Next() {
		cells, err := w.row(stored, shown)
		if err != nil {
			return "", damaged(err)
		}
		line := strings.Join(cells, "\t")
		lines, width, size = append(lines, line), max(width, len(cells)), size+len(line)
		if len(lines)*width > maxCells || size > MaxUnpacked {
			return "", fmt.Errorf("the sheet %q has more than %d million cells or %d MiB of text; keep only the table in it", sheet, maxCells/1_000_000, MaxUnpacked>>20)
		}
	}
	if err := stored.Error(); err != nil {
		return "", damaged(err)
	}
	var all strings.Builder
	for _, line := range lines {
		all.WriteString(line + strings.Repeat("\t", width-1-strings.Count(line, "\t")) + "\n")
	}
	return all.String(), nil
}

func (w *Workbook) row(stored, shown *excelize.Rows) ([]string, error) {
	cells, err := stored.Columns(excelize.Options{RawCellValue: true})
	if err != nil {
		return nil, err
	}
	var kinds []string
	if w.hasDates && shown.Next() {
		if kinds, err = shown.Columns(); err != nil {
			return nil, err
		}
	}
	for j, text := range cells {
		if days, err := strconv.ParseFloat(text, 64); err == nil && j < len(kinds) && slices.Contains([]string{dateOnly, dateTime, monthOnly, timeOnly}, kinds[j]) {
			cells[j] = w.date(days, kinds[j])
		} else if text = strings.Join(strings.Fields(text), " "); strings.IndexAny(text, `"'`) == 0 {
			cells[j] = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
		} else {
			cells[j] = text
		}
	}
	return cells, nil
}

// date spells a day number, to the millisecond.
func (w *Workbook) date(days float64, kind string) string {
	const lastDay, longestDuration = 2958465, 400 // 31 December 9999; hours then have four digits
	if !(days >= 0 && days <= lastDay) {
		return "#VALUE!"
	}
	milliseconds := int64(math.Round(days * cell.Day * 1000))
	if kind == timeOnly && days < longestDuration {
		return strconv.FormatInt(milliseconds/3_600_000, 10) + time.UnixMilli(milliseconds).UTC().Format(":04:05.999")
	}
	t := time.UnixMilli(int64(w.epoch)*1000 + milliseconds).UTC()
	switch atMidnight := milliseconds%(cell.Day*1000) == 0; {
	case kind == monthOnly && atMidnight && t.Day() == 1:
		return t.Format("2006-01")
	case (kind == dateOnly || kind == monthOnly) && atMidnight:
		return t.Format(time.DateOnly)
	}
	return t.Format("2006-01-02 15:04:05.999")
}
