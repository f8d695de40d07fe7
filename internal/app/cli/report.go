package cli

import (
	"flag"
	"os"
	"path/filepath"

	"github.com/mpcotool/mpcotool/internal/diffev"
	"github.com/mpcotool/mpcotool/internal/engine"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/result/html"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

func defineReport(*flag.FlagSet) action {
	return func(c *call, operands []string) int {
		var path string
		var text []byte
		switch info, err := os.Stat(operands[0]); {
		case err != nil || !info.IsDir():
			p, s, status := c.readSearch(operands)
			if s == nil {
				return status
			}
			path = p.Paths().Page
			if text, err = html.OfSearch(&html.Search{Path: p.Path, Paths: p.Paths(), Study: p.Study, Variables: p.Search.Variables}, s); err != nil {
				return c.fail(engine.StatusFailed, "%v", err)
			}
		case !diffev.IsFolder(operands[0]):
			return c.fail(engine.StatusBadInput, "%s is a folder without DIFFEV's GENERATION file; name an input file, or the folder of a refinement", operands[0])
		default:
			path = filepath.Join(operands[0], "result.html")
			if text, err = reportRefinement(operands[0]); err != nil {
				return c.fail(engine.StatusFailed, "%v", err)
			}
		}
		if err := textfile.Replace(path, text); err != nil {
			return c.fail(engine.StatusFailed, "%v", err)
		}
		c.say("%s", result.Short(path))
		return 0
	}
}

func reportRefinement(dir string) ([]byte, error) {
	history, err := diffev.ReadHistory(dir)
	if err != nil {
		return nil, err
	}
	whole, _ := filepath.Abs(dir)
	r := &html.Refinement{Folder: filepath.Base(whole), Names: history.Names, Logs: make([][]html.Generation, len(history.Logs))}
	for i, blocks := range history.Logs {
		for _, b := range blocks {
			r.Logs[i] = append(r.Logs[i], html.Generation{Number: b.Generation, Costs: b.Costs, Values: b.Values})
		}
	}
	return html.OfRefinement(r)
}
