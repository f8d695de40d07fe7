package macro

import (
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// An Array is a name that takes indices in square brackets.
type Array struct {
	Indices int // default 1
	Integer bool
	Get     func(indices []int) (float64, error)
	// Set is nil for a read-only array. An Integer one gets a rounded value.
	Set func(indices []int, x float64) error
	// truncates marks i[], which alone does not round.
	truncates bool
}

const mostVariables = 10_000

func storage(word string, cells []float64) *Array {
	check := func(i int) error {
		if i < 0 || i >= len(cells) {
			return Fort.Errorf(-8, "%s[%d] does not exist; the index runs from 0 to %d", word, i, len(cells)-1)
		}
		return nil
	}
	return &Array{
		Integer: word == "i", truncates: word == "i",
		Get: func(at []int) (float64, error) {
			if err := check(at[0]); err != nil {
				return 0, err
			}
			return cells[at[0]], nil
		},
		Set: func(at []int, x float64) error {
			err := check(at[0])
			if err == nil {
				cells[at[0]] = x
			}
			return err
		},
	}
}

// LoadDefaults fills i[] and r[] from the first file of that name in the
// working directory, the home folder or its bin.
func (in *Interpreter) LoadDefaults(fileName string) {
	home, _ := os.UserHomeDir()
	for _, dir := range []string{".", home, filepath.Join(home, "bin")} {
		text, err := os.ReadFile(filepath.Join(dir, fileName))
		if err != nil {
			continue
		}
		var numbers []float64
		for _, word := range items(strings.ReplaceAll(string(text), "\n", " ")) {
			count := 1
			if times, number, repeated := strings.Cut(word, "*"); repeated { // Fortran's 501*0
				count, _ = strconv.Atoi(times)
				word = number
			}
			x, err := ParseNumber(word)
			if err != nil {
				in.current = line{file: filepath.Join(dir, fileName), number: 1}
				in.Warnf("%.40q is not a number, so the rest of this file is ignored", word)
				break
			}
			numbers = append(numbers, slices.Repeat([]float64{x}, max(0, min(count, len(in.i)+len(in.r)-len(numbers))))...)
		}
		copy(in.r[:], numbers[copy(in.i[:], numbers):])
		return
	}
}

// items splits a line of data.
func items(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || r == '\t' || r == ',' || r == '\r' })
}

var kindNames = map[kind]string{integerKind: "integer", realKind: "real", textKind: "character"}

var blockWords = []string{"do", "enddo", "if", "then", "elseif", "else", "endif", "while", "until", "break", "end"}

func (in *Interpreter) declare(text string) error {
	args, err := split(text)
	if err != nil {
		return err
	} else if len(args) == 1 && Keyword(args[0], "show") != "" {
		return in.showVariables()
	} else if len(args) < 2 {
		return Comm.Errorf(-6, "give a type and a name")
	}
	typeName, err := Choose(args[0], "integer", "real", "character")
	if err != nil {
		return err
	}
	word, start := args[1], strings.Join(args[2:], ",")
	_, isFunction := functions[word]
	switch old := in.variables[word]; {
	case isDigit(word[0]) || slices.ContainsFunc([]byte(word), func(c byte) bool { return !isNameByte(c) }):
		return Fort.Errorf(-26, "the name %.40q must be letters, digits and _, and not start with a digit", word)
	case isFunction || textFunctions[word] != nil || in.arrays[word] != nil || slices.Contains(blockWords, word):
		return Fort.Errorf(-25, "the name %s is taken by the language; choose another", word)
	case old != nil && kindNames[old.kind] != typeName:
		return Fort.Errorf(-32, "%s is %s already", word, kindNames[old.kind])
	case old != nil && start != "":
		return Fort.Errorf(-33, "%s exists already, so it cannot get a start value; assign to it", word)
	case old != nil:
		return nil
	case len(in.variables) >= mostVariables:
		return Fort.Errorf(-23, "there are %d variables already", mostVariables)
	}
	v := &value{}
	for v.kind = range kindNames {
		if kindNames[v.kind] == typeName {
			break
		}
	}
	if in.variables[word] = v; start != "" {
		if err = in.assign(word, start); err != nil {
			delete(in.variables, word)
		}
	}
	return err
}

func (in *Interpreter) showVariables() error {
	for _, word := range slices.Sorted(maps.Keys(in.variables)) {
		v := in.variables[word]
		if v.kind == textKind {
			in.Printf(" %-9s %s = '%s'\n", kindNames[v.kind], word, v.text)
		} else {
			in.Printf(" %-9s %s = %v\n", kindNames[v.kind], word, v.number)
		}
	}
	return nil
}

func (in *Interpreter) assign(target, source string) error {
	source = strings.Trim(source, blanks)
	v := in.variables[squeeze(target)]
	if v == nil || v.kind != textKind {
		store, err := in.storer(target)
		if err != nil {
			return err
		}
		x, err := in.Number(source)
		if err != nil {
			return err
		}
		return store(x)
	}
	text, err := in.textOf(source)
	if strings.HasPrefix(source, `"`) {
		text, err = in.sentence(source)
	}
	if err == nil {
		v.text, in.res[0], in.res[1] = text, 1, float64(len(text))
	}
	return err
}

// storer gives the function that stores a number in a variable or an element.
func (in *Interpreter) storer(target string) (func(float64) error, error) {
	n, err := in.parse(target)
	switch n := n.(type) {
	case name:
		if v := in.variables[string(n)]; v != nil && v.kind != textKind {
			return func(x float64) error {
				if v.number = x; v.kind == integerKind {
					v.number = math.Round(x) + 0
				}
				return nil
			}, nil
		}
	case *element:
		if err != nil {
			break
		}
		array, indices, err := n.resolve(in)
		if err == nil && array.Set == nil {
			err = Fort.Errorf(-2, "%s can only be read", n.array)
		}
		return func(x float64) error {
			if array.truncates {
				x = math.Trunc(x) + 0
			} else if array.Integer {
				x = math.Round(x) + 0
			}
			return array.Set(indices, x)
		}, err
	}
	if err != nil && strings.Contains(target, "[") {
		return nil, err
	}
	return nil, Fort.Errorf(-24, `%.40s is not a numeric variable; declare it first, as in "variable real,NAME"`, strings.Trim(target, blanks))
}
