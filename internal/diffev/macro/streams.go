package macro

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"os"
	"strings"
)

// A stream is a file that is read and written line by line, at one position.
type stream struct {
	file     *os.File
	offset   int64
	seekable bool
	// quietEnd makes the end of the file no error.
	quietEnd bool
	// The columns that fget sees, from 1; 0 for no limit.
	first, last int
}

func (in *Interpreter) fileCommands() []Command {
	return []Command{
		{"fo|pen", "[n,file[,append]]", "Opens stream n (1 to 10) at the start of a file, or at its end. Alone, lists the open streams.", in.openStream, false},
		{"fc|lose", "n\nall", "Closes a stream, or all.", in.closeStream, false},
		{"fg|et", "n[,variable,...]", "Reads the items of the next line that does not start with #. With no variable, skips a line.", in.get, false},
		{"fp|ut", "n[,item,...]\nn,\"format\",value,...", "Writes a line, and drops whatever followed in the file. Items are numbers or 'texts'.", in.put, true},
		{"fe|nd", "n,continue|error", "At the end of the file, fget either sets res[0] to -1 or fails, which is the default.", in.setEnd, false},
		{"fs|ub", "n[,first,last]", "Lets fget see only these columns; a last of -1 is the end of the line.", in.setColumns, false},
		{"ff|ormat", "[k,format]", "Sets how fput writes its item k: Iw, Fw.d, Ew.d, Gw.d, Zw or *. Alone, lists the formats.", in.setFormat, false},
		{"fex|ist", "file", "Sets res[1] to 1 if the file exists, and else to 0.", in.exists, false},
	}
}

// streamArguments gives the stream that the first argument numbers, and the others.
func (in *Interpreter) streamArguments(text string, least, most int) (*stream, []string, error) {
	args, err := Arguments(text, least+1, most+1)
	if err != nil {
		return nil, nil, err
	}
	n, err := in.Integer(args[0])
	if err != nil {
		return nil, nil, err
	} else if n < 1 || n > len(in.streams) {
		return nil, nil, IO.Errorf(-13, "there is no stream %d; they are numbered from 1 to %d", n, len(in.streams))
	}
	return &in.streams[n-1], args[1:], nil
}

func (in *Interpreter) openedStream(text string, most int) (*stream, []string, error) {
	s, args, err := in.streamArguments(text, 0, most)
	if err == nil && s.file == nil {
		err = IO.Errorf(-11, "that stream is not open; use fopen first")
	}
	return s, args, err
}

func (in *Interpreter) openStream(text string) error {
	for n := 0; text == "" && n < len(in.streams); n++ {
		if file := in.streams[n].file; file != nil {
			in.Printf(" ------ > stream %d: %s\n", n+1, file.Name())
		}
	}
	if text == "" {
		return nil
	}
	s, args, err := in.streamArguments(text, 1, len(in.columns))
	if err != nil {
		return err
	} else if s.file != nil {
		return IO.Errorf(-10, "that stream is open on %s; use fclose first", s.file.Name())
	}
	path, args, err := in.FileName(args)
	mode := "overwrite"
	if err == nil && len(args) > 0 {
		mode, err = Choose(strings.Join(args, ","), "append", "overwrite")
	}
	if err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		if readOnly, failed := os.Open(path); failed == nil {
			file, err = readOnly, nil
		}
	}
	var info os.FileInfo
	if err == nil {
		if info, err = file.Stat(); err != nil || info.IsDir() {
			err = cmp.Or(err, file.Close(), errors.New("it is a folder"))
		}
	}
	if err != nil {
		return IO.Errorf(-2, "cannot open %.200s: %v", path, err)
	}
	if s.file, s.offset, s.seekable, in.modified = file, 0, info.Mode().IsRegular(), info.ModTime(); mode == "append" {
		s.offset = info.Size()
	}
	in.Printf(" ------ > opened %s\n", path)
	return nil
}

func (in *Interpreter) closeStream(text string) error {
	if squeeze(text) == "all" {
		for n := range in.streams {
			_ = in.streams[n].file.Close() // each line was written at once
			in.streams[n] = stream{}
		}
		return nil
	}
	s, _, err := in.openedStream(text, 0)
	if err != nil {
		return err
	}
	file := s.file
	if *s = (stream{}); file.Close() != nil {
		return IO.Errorf(-12, "cannot finish writing %s", file.Name())
	}
	return nil
}

// readLine keeps no buffer, since other programs may write the file meanwhile.
func (s *stream) readLine() (string, error) {
	const longest = 1 << 20
	for size := 512; size <= longest; size *= 8 {
		buffer := make([]byte, size)
		n, err := s.file.ReadAt(buffer, s.offset)
		text, _, whole := bytes.Cut(buffer[:n], []byte{'\n'})
		switch {
		case err != nil && !errors.Is(err, io.EOF):
			return "", IO.Errorf(-3, "cannot read %s: %v", s.file.Name(), err)
		case n == 0:
			return "", io.EOF
		case whole || n < size:
			s.offset += int64(min(len(text)+1, n))
			return strings.TrimPrefix(strings.TrimSuffix(string(text), "\r"), "\ufeff"), nil
		}
	}
	return "", IO.Errorf(-3, "%s has a line that is too long to be text", s.file.Name())
}

func (in *Interpreter) get(text string) error {
	s, targets, err := in.openedStream(text, len(in.r))
	if err != nil {
		return err
	}
	text, err = s.readLine()
	for err == nil && len(targets) > 0 && strings.HasPrefix(text, "#") {
		text, err = s.readLine()
	}
	switch {
	case errors.Is(err, io.EOF) && s.quietEnd:
		in.res[0] = -1
		return nil
	case errors.Is(err, io.EOF):
		return IO.Errorf(-6, `%s has no more lines; "fend n,continue" makes that no error`, s.file.Name())
	case err != nil:
		return err
	case len(targets) == 0:
		in.res[0] = 0
		return nil
	}
	if s.last > 0 {
		text = text[:min(len(text), s.last)]
	}
	found := items(text[min(len(text), max(s.first-1, 0)):])
	if len(found) < len(targets) {
		return IO.Errorf(-3, "the line %.60q of %s has %d items, and %d are wanted", text, s.file.Name(), len(found), len(targets))
	}
	for i := 0; i < len(targets) && err == nil; i++ {
		count, first := in.res[0], in.res[1]
		if err = in.assign(targets[i], found[i]); in.variables[targets[i]] != nil {
			in.res[0], in.res[1] = count, first // which storing a text would change
		}
	}
	return err
}

func (in *Interpreter) put(text string) error {
	number, rest := text, ""
	if args, err := split(text); err != nil {
		return err
	} else if len(args) > 1 {
		number, rest = args[0], strings.Join(args[1:], ",")
	}
	s, _, err := in.openedStream(number, 0)
	if err != nil {
		return err
	}
	row, err := in.row(rest)
	if err != nil {
		return err
	}
	if err := s.writeLine(row); err != nil {
		return IO.Errorf(-12, "cannot write %s: %v", s.file.Name(), err)
	}
	return nil
}

func (in *Interpreter) row(text string) (row string, err error) {
	var args []string
	if strings.HasPrefix(text, `"`) {
		row, args, err = in.expand(text)
	} else if args, err = split(text); len(args) >= len(in.columns) {
		err = Comm.Errorf(-17, "a line takes at most %d items", len(in.columns)-1)
	}
	for i := 0; i < len(args) && err == nil; i++ {
		item, isText, failed := in.asText(args[i])
		if err = failed; !isText {
			var x float64
			x, err = in.Number(args[i])
			item = strings.TrimRight(in.columns[min(i, len(in.columns)-1)].format(x), " ")
		}
		row += item
	}
	return row, err
}

func (s *stream) writeLine(text string) error {
	if !s.seekable {
		_, err := s.file.WriteString(text + "\n")
		return err
	}
	last := []byte{'\n'}
	if _, _ = s.file.ReadAt(last, s.offset-1); last[0] != '\n' {
		text = "\n" + text
	}
	n, err := s.file.WriteAt([]byte(text+"\n"), s.offset)
	if s.offset += int64(n); err != nil {
		return err
	}
	return s.file.Truncate(s.offset)
}

func (in *Interpreter) setEnd(text string) error {
	s, args, err := in.streamArguments(text, 1, 1)
	if err != nil {
		return err
	}
	mode, err := Choose(args[0], "continue", "error")
	if err == nil {
		s.quietEnd = mode == "continue"
	}
	return err
}

func (in *Interpreter) setColumns(text string) error {
	s, args, err := in.streamArguments(text, 0, 2)
	if err != nil {
		return err
	}
	limits := []int{1, -1}
	for i := 0; i < len(args) && err == nil; i++ {
		limits[i], err = in.Integer(args[i])
	}
	if err == nil && (len(args) == 1 || limits[0] < 1 || limits[1] != -1 && limits[1] < limits[0]) {
		err = Comm.Errorf(-6, "give a first column from 1, and a last one after it or -1")
	}
	if err == nil {
		s.first, s.last = limits[0], limits[1]
	}
	return err
}

func (in *Interpreter) setFormat(text string) error {
	if text == "" {
		for k, d := range in.columns {
			if d.letter != 0 {
				in.Printf(" item %d: %s\n", k+1, d)
			}
		}
		in.Printf(" other items: *\n")
		return nil
	}
	args, err := Arguments(text, 2, 2)
	if err != nil {
		return err
	}
	k, err := in.Integer(args[0])
	d, badFormat := parseDescriptor(args[1])
	if err = cmp.Or(err, badFormat); err != nil {
		return err
	} else if k < 1 || k > len(in.columns) {
		return Comm.Errorf(-6, "items are numbered from 1 to %d", len(in.columns))
	}
	in.columns[k-1] = d
	return nil
}

func (in *Interpreter) exists(text string) error {
	args, err := Arguments(text, 1, len(in.columns))
	if err != nil {
		return err
	}
	path, _, err := in.FileName(args)
	if err != nil {
		return err
	}
	_, missing := os.Stat(path)
	in.res[0], in.res[1] = 1, logicalValue(missing == nil).number
	in.Printf(" ------ > %s %s\n", path, map[bool]string{true: "exists", false: "does not exist"}[missing == nil])
	return nil
}
