package diffev

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/mpcotool/mpcotool/internal/diffev/macro"
	"github.com/mpcotool/mpcotool/internal/method/evolve"
)

// Each parameter has a log and a summary, numbered from 1; number 0 is for R.
// They only grow. A kill may leave one generation too many in some, which
// GENERATION shows, and a restart cuts off.

// A Block is one generation in one log.
type Block struct {
	Generation    int
	Costs, Values []float64
	start         int // its offset in the file
}

const logHead = "#C Logfile by DIFFEV\n"

func (r *refinement) summaryHead(n int) []byte {
	stem := "R"
	if n > 0 {
		stem = string([]rune(r.parameters[n-1].name + "_____")[:5])
	}
	return fmt.Appendf(nil, "#C Summaryfile by DIFFEV, Parameter no. %04d\n#S 1\n#L GEN  %-18s%-18s%-18s%-9s\n", n, stem+"AVE", stem+"MIN", stem+"MAX", stem+"SIG")
}

func (r *refinement) appendBlock(text []byte, n int, b Block) []byte {
	label := "Rvalue "
	if n > 0 {
		label = r.parameters[n-1].name
	}
	text = fmt.Appendf(text, "#S %5d = Generation Number \n#L Member Rvalue %s\n", b.Generation, label)
	for j, cost := range b.Costs {
		text = fmt.Appendf(text, "%5d  %18s  %18s\n", j+1, macro.Exponential(cost, 10), macro.Exponential(b.Values[j], 10))
	}
	return text
}

func appendStatistics(text []byte, b Block) []byte {
	mean, deviation := stat.MeanStdDev(b.Values, nil)
	text = fmt.Appendf(text, "%4d", b.Generation)
	for _, x := range []float64{mean, slices.Min(b.Values), slices.Max(b.Values), deviation} {
		text = fmt.Appendf(text, " %17s", macro.Exponential(x, 10))
	}
	return append(text, '\n')
}

func (r *refinement) writeNames() error {
	text := "Member\nRvalue\n"
	for _, p := range r.parameters {
		text += p.name + "\n"
	}
	return save(r.header.log+".name", []byte(text))
}

// beginLog writes the two files of number n, with zeros for the earlier generations.
func (r *refinement) beginLog(n int, earlier []Block) error {
	log, summary := []byte(logHead), r.summaryHead(n)
	for _, b := range earlier {
		b.Values = make([]float64, len(b.Costs))
		log, summary = r.appendBlock(log, n, b), appendStatistics(summary, b)
	}
	// The log comes last, since its presence stands for both.
	return cmp.Or(save(numbered(r.header.summary, n), summary), save(numbered(r.header.log, n), log))
}

func (r *refinement) startLogs() error {
	r.logged = len(r.parameters)
	err := r.writeNames()
	for n := 0; n <= len(r.parameters) && err == nil; n++ {
		err = r.beginLog(n, nil)
	}
	return err
}

// appendLogs adds the members as the given generation.
func (r *refinement) appendLogs(generation int) error {
	costs := make([]float64, len(r.members))
	for j, m := range r.members {
		costs[j] = m.Cost
	}
	if _, err := os.Stat(numbered(r.header.log, 0)); err != nil { // as after a change of name
		if err := r.startLogs(); err != nil {
			return err
		}
	}
	if r.logged < len(r.parameters) {
		earlier, err := readBlocks(numbered(r.header.log, 0))
		for err = cmp.Or(err, r.writeNames()); r.logged < len(r.parameters) && err == nil; r.logged++ {
			err = r.beginLog(r.logged+1, earlier)
		}
		if err != nil {
			return err
		}
	}
	for n := range len(r.parameters) + 1 {
		b := Block{Generation: generation, Costs: costs, Values: slices.Clone(costs)}
		for j := 0; n > 0 && j < len(costs); j++ {
			b.Values[j] = r.members[j].X[n-1]
		}
		err := extend(numbered(r.header.log, n), []byte(logHead), r.appendBlock(nil, n, b))
		if err = cmp.Or(err, extend(numbered(r.header.summary, n), r.summaryHead(n), appendStatistics(nil, b))); err != nil {
			return err
		}
	}
	return nil
}

// extend appends in one write, after the head if the file is new.
func extend(path string, head, text []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return save(path, append(head, text...))
	}
	if err == nil {
		_, err = file.Write(text)
		err = cmp.Or(err, file.Close())
	}
	if err != nil {
		return macro.Appl.Errorf(-13, "cannot write %s: %v", path, err)
	}
	return nil
}

// readBlocks ignores a last line that has no end.
func readBlocks(path string) (blocks []Block, err error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, macro.Appl.Errorf(-13, "cannot read the log %s: %v", path, err)
	}
	offset, number := 0, 0
	for line := range bytes.Lines(text[:bytes.LastIndexByte(text, '\n')+1]) {
		words, start := strings.Fields(string(line)), offset
		offset, number = offset+len(line), number+1
		var bad [2]error
		switch last := len(blocks) - 1; {
		case len(words) > 1 && words[0] == "#S":
			b := Block{start: start}
			b.Generation, bad[0] = strconv.Atoi(words[1])
			blocks = append(blocks, b)
		case len(words) == 0 || line[0] == '#':
		case len(words) < 3 || last < 0:
			bad[0] = strconv.ErrSyntax
		default:
			var cost, x float64
			cost, bad[0] = macro.ParseNumber(words[1])
			x, bad[1] = macro.ParseNumber(words[2])
			blocks[last].Costs, blocks[last].Values = append(blocks[last].Costs, cost), append(blocks[last].Values, x)
		}
		if bad[0] != nil || bad[1] != nil {
			return nil, macro.Appl.Errorf(-13, "%s:%d: the log is damaged; mend that line", path, number)
		}
	}
	return blocks, nil
}

// resumeLogs gives the members of the generation before the pending one.
func (r *refinement) resumeLogs() (members []evolve.Member, err error) {
	h := &r.header
	r.logged = 0
	for n := range h.dimension + 1 {
		path := numbered(h.log, n)
		if _, err := os.Stat(path); err != nil && (n > 1 || h.generation == 0) {
			return r.withTrialValues(members, n-1), nil // parameters that were added since the last compare
		}
		blocks, err := readBlocks(path)
		if err != nil {
			return nil, err
		}
		if err := cutUnfinished(path, blocks, numbered(h.summary, n), h.generation); err != nil {
			return nil, macro.Appl.Errorf(-13, "cannot mend %s: %v", path, err)
		}
		if r.logged = n; h.generation == 0 {
			continue
		}
		slices.Reverse(blocks)
		at := slices.IndexFunc(blocks, func(b Block) bool { return b.Generation == h.generation-1 })
		if at < 0 && n > 1 {
			r.logged = n - 1
			return r.withTrialValues(members, n-1), nil
		} else if at < 0 || len(blocks[at].Costs) < max(len(members), 1) {
			return nil, macro.Appl.Errorf(-13, "%s lacks generation %d, from which the restart needs the members", path, h.generation-1)
		}
		for j, cost := range blocks[at].Costs {
			if n == 0 {
				members = append(members, evolve.Member{X: make([]float64, h.dimension), Cost: cost})
			} else if j < len(members) {
				members[j].X[n-1] = blocks[at].Values[j]
			}
		}
	}
	if len(members) > 0 && logsMoreParameters(h, members) {
		dismissAll(members)
	}
	return members, nil
}

// logsMoreParameters reports whether pop_dimx was lowered since the members were scored.
func logsMoreParameters(h *header, members []evolve.Member) bool {
	blocks, _ := readBlocks(numbered(h.log, h.dimension+1)) // as a rule there is none
	return slices.ContainsFunc(blocks, func(b Block) bool {
		return b.Generation == h.generation-1 && slices.EqualFunc(b.Costs, members, func(cost float64, m evolve.Member) bool { return sameInFiles(cost, m.Cost) })
	})
}

// withTrialValues fills in the parameters from the given index on, which "init i"
// has made the same in each member and its trial. No R was found with them.
func (r *refinement) withTrialValues(members []evolve.Member, from int) []evolve.Member {
	for j := 0; j < len(members) && len(r.trials) > 0; j++ {
		copy(members[j].X[from:], r.trials[j%len(r.trials)][from:])
	}
	dismissAll(members)
	return members
}

// cutUnfinished removes what a compare that was killed has written of the
// pending generation. Anything more than that is the user's, and stays.
func cutUnfinished(log string, blocks []Block, summary string, pending int) error {
	text, err := os.ReadFile(log)
	end := bytes.LastIndexByte(text, '\n') + 1
	if last := len(blocks) - 1; last >= 0 && blocks[last].Generation == pending {
		end = blocks[last].start
	}
	if err == nil && end < len(text) {
		err = os.Truncate(log, int64(end))
	}
	text, _ = os.ReadFile(summary) // a missing one is begun anew
	end = bytes.LastIndexByte(text, '\n') + 1
	if start := bytes.LastIndexByte(text[:max(end-1, 0)], '\n') + 1; bytes.HasPrefix(text[start:end], fmt.Appendf(nil, "%4d ", pending)) {
		end = start
	}
	if err == nil && end < len(text) {
		err = os.Truncate(summary, int64(end))
	}
	return err
}
