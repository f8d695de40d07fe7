package macro

import (
	"errors"
	"io"
	"math"
	"strings"
)

// Limits, far above the original's 20 levels of 2000 lines.
const (
	maxBlockDepth = 100
	maxBlockLines = 200_000
)

// A statement is a command, or a block with its parts.
type statement struct {
	line
	word  string // "do" or "if" for a block
	parts []part
	end   line
}

// A part is the body of a loop, or one branch of an if.
type part struct {
	head line
	body []statement
}

// blockWord gives the word of a line that opens, divides or closes a block, and
// what follows it.
func blockWord(text string) (word, rest string) {
	if text == "" || strings.IndexByte("die", text[0]) < 0 {
		return "", ""
	}
	if verb, rest := cutVerb(text); verb == "do" {
		return "do", rest
	}
	tight := squeeze(text)
	for _, word := range []string{"if(", "elseif(", "dowhile(", "enddountil("} {
		if strings.HasPrefix(tight, word) {
			if rest = text[strings.IndexByte(text, '('):]; word == "dowhile(" {
				return "do", "while" + rest
			}
			return strings.TrimSuffix(word[:len(word)-1], "until"), rest
		}
	}
	if verb, _ := cutVerb(text); verb == "if" || verb == "elseif" {
		return verb, text[len(verb):]
	} else if tight == "else" || tight == "endif" || tight == "enddo" {
		return tight, ""
	}
	return "", ""
}

// condition gives the condition of an if or elseif line.
func condition(text string) (string, error) {
	_, rest := blockWord(text)
	test, hasThen := strings.CutSuffix(rest, "then")
	if !hasThen {
		return "", Fort.Errorf(-31, `write if(condition) then, with the commands on lines of their own and endif after them`)
	}
	return test, nil
}

// readStatement reads on to the end of the block that first opens, if it does.
func (in *Interpreter) readStatement(from source, first line, depth int, count *int) (statement, error) {
	s := statement{line: first}
	switch s.word, _ = blockWord(first.text); {
	case s.word == "":
		return s, nil
	case s.word != "do" && s.word != "if":
		return s, Fort.Errorf(-19, "this %s belongs to no open block", s.word)
	case depth >= maxBlockDepth:
		return s, &Error{Fort, -19, "blocks are nested more than 100 deep", true}
	}
	if _, err := condition(first.text); s.word == "if" && err != nil {
		return s, err
	}
	s.parts = []part{{head: first}}
	for sawElse := false; ; {
		l, err := from.next(in.name + "/" + s.word)
		if *count++; errors.Is(err, io.EOF) {
			return s, Fort.Errorf(-19, "this %s has no end%[1]s", s.word)
		} else if *count > maxBlockLines {
			return s, &Error{Fort, -19, "this block has more than 200000 lines", true}
		}
		inner := statement{line: l}
		switch word, _ := blockWord(l.text); {
		case err != nil:
		case word == "end"+s.word:
			s.end = l
			return s, nil
		case s.word == "if" && !sawElse && (word == "else" || word == "elseif"):
			s.parts, sawElse = append(s.parts, part{head: l}), word == "else"
			continue
		default:
			inner, err = in.readStatement(from, l, depth+1, count)
		}
		if err == nil {
			last := &s.parts[len(s.parts)-1]
			last.body = append(last.body, inner)
		} else if err = in.report(err, inner.line); err != nil {
			return s, err
		}
	}
}

// execute runs a statement, and reports its error.
func (in *Interpreter) execute(s *statement) error {
	if in.current = s.line; s.word == "" {
		return in.report(in.command(s.text), s.line)
	}
	run := in.branch
	if s.word == "do" {
		run = in.loop
	}
	in.openBlocks++
	err := run(s)
	in.openBlocks--
	if left, ok := errors.AsType[leave](err); ok && left > 1 {
		return left - 1
	} else if ok {
		return nil
	}
	return in.report(err, in.current)
}

func (in *Interpreter) executeAll(body []statement) error {
	for i := range body {
		if err := in.execute(&body[i]); err != nil {
			return err
		}
	}
	return nil
}

func (in *Interpreter) branch(s *statement) error {
	for _, p := range s.parts {
		in.current = p.head
		if word, _ := blockWord(p.head.text); word == "else" {
			return in.executeAll(p.body)
		}
		test, err := condition(p.head.text)
		if err != nil {
			return err
		}
		if holds, err := in.Holds(test); err != nil {
			return err
		} else if holds {
			return in.executeAll(p.body)
		}
	}
	return nil
}

func (in *Interpreter) loop(s *statement) error {
	_, head := blockWord(s.text)
	_, until := blockWord(s.end.text)
	before := func(int) (bool, error) { return true, nil }
	switch {
	case strings.HasPrefix(squeeze(head), "while("):
		before = func(int) (bool, error) { return in.Holds(head[strings.IndexByte(head, '('):]) }
	case head != "":
		var err error
		if before, err = in.counter(head); err != nil {
			return err
		}
	}
	for pass := 0; ; pass++ {
		in.current = s.line
		if goesOn, err := before(pass); !goesOn || err != nil {
			return err
		}
		if err := in.executeAll(s.parts[0].body); err != nil {
			return err
		}
		if in.current = s.end; until != "" {
			if done, err := in.Holds(until); done || err != nil {
				return err
			}
		}
	}
}

// counter reads "v=first,last[,step]", and gives what starts each pass.
func (in *Interpreter) counter(head string) (func(pass int) (bool, error), error) {
	target, limits, _ := strings.Cut(head, "=")
	args, err := split(limits)
	if err != nil || len(args) < 2 || len(args) > 3 {
		return nil, Fort.Errorf(-6, "write do v=first,last or do v=first,last,step or do while(condition)")
	}
	store, err := in.storer(target)
	bounds := []float64{0, 0, 1}
	for i := 0; i < len(args) && err == nil; i++ {
		bounds[i], err = in.Number(args[i])
	}
	first, last, step := bounds[0], bounds[1], bounds[2]
	if err == nil && step == 0 {
		err = Fort.Errorf(-4, "the step of the loop is zero")
	}
	// 0.3/0.1 falls short of 3 by a rounding error, which must not cost a pass.
	passes := math.Trunc((last-first)/step*(1+1e-13)) + 1
	return func(pass int) (bool, error) {
		if !(float64(pass) < passes) {
			return false, nil
		}
		return true, store(first + float64(pass)*step)
	}, err
}

func (in *Interpreter) leaveBlocks(text string) error {
	if text == "" {
		return Fort.Errorf(-6, "say how many blocks to leave, as in break 1; an if counts as one")
	}
	count, err := in.Integer(text)
	switch {
	case err != nil || count == 0:
		return err
	case count < 0 || count > in.openBlocks:
		return Fort.Errorf(-28, "cannot leave %d blocks: %d are open", count, in.openBlocks)
	}
	return leave(count)
}
