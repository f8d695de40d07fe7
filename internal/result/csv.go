package result

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"math"
	"strconv"
	"strings"

	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

// WriteCSV replaces a file with the header and the rows that produce hands to
// add. A row's cells come from [TextCell] and [NumberCell].
func WriteCSV(path string, header []string, produce func(add func(row []string)) error) error {
	draft, err := textfile.NewDraft(path)
	if err != nil {
		return err
	}
	w := csv.NewWriter(bufio.NewWriterSize(draft, 64<<10))
	names := make([]string, len(header))
	for i, name := range header {
		names[i] = TextCell(name)
	}
	add := func(row []string) { _ = w.Write(row) } // Error reports it
	add(names)
	err = produce(add)
	if w.Flush(); cmp.Or(err, w.Error()) != nil {
		return cmp.Or(err, w.Error(), draft.Close())
	}
	return cmp.Or(draft.Sync(), draft.Publish(), draft.Close())
}

// TextCell keeps a spreadsheet from taking a user's text for a formula.
func TextCell(text string) string {
	if start := strings.TrimLeft(text, " \t\r\n"); start != "" && strings.ContainsRune("=+-@", rune(start[0])) {
		return "'" + text
	}
	return text
}

// NumberCell writes all the digits of a number, and nothing for one that is not finite.
func NumberCell(x float64) string {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return ""
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}
