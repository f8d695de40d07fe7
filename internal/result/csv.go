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
	return writeDraft(path, func(file *bufio.Writer) error {
		w := csv.NewWriter(file)
		names := make([]string, len(header))
		for i, name := range header {
			names[i] = TextCell(name)
		}
		add := func(row []string) { _ = w.Write(row) } // Error reports it
		add(names)
		err := produce(add)
		w.Flush()
		return cmp.Or(err, w.Error())
	})
}

// writeDraft replaces a file with what write gives, unless that fails.
func writeDraft(path string, write func(*bufio.Writer) error) error {
	draft, err := textfile.NewDraft(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriterSize(draft, 64<<10)
	if err = cmp.Or(write(w), w.Flush(), draft.Sync()); err == nil {
		err = draft.Publish()
	}
	return cmp.Or(err, draft.Close())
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
