// Package where picks the rows of a table that meet a condition, such as
// `site == "A" and MON <= 12`.
//
// A cell is a number, a date or text according to what it is compared with, so
// site_no == 1000250 and site_no == "01000250" pick the same rows.
package where

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"

	"github.com/mpcotool/mpcotool/internal/table/cell"
	"github.com/mpcotool/mpcotool/internal/text/expression"
	"github.com/mpcotool/mpcotool/internal/text/lazy"
)

// Columns gives a table's columns by name, each as a function of the row.
type Columns interface {
	Numbers(name string) (func(row int) float64, error) // NaN where there is none
	Times(name string) (func(row int) float64, error)   // seconds, as the clock shows them
	Texts(name string) (func(row int) string, error)
}

// A Test reports whether a row meets a condition.
type Test func(row int) bool

// A Condition is a parsed expression.
type Condition struct {
	// Names lists the columns that it mentions.
	Names []string

	root   ast.Node
	quoted map[string]string // the names in back quotes, by the word that stands for each
}

// longest is far more than anybody types, and keeps the parser's recursion shallow.
const longest = 10_000

var quotedText = lazy.Pattern("\"(?:[^\"\\\\]|\\\\.)*\"|'(?:[^'\\\\]|\\\\.)*'|`[^`]*`")

// Parse reads a condition. A name that is not a plain word goes in back quotes.
func Parse(source string) (*Condition, error) {
	if len(source) > longest {
		return nil, fmt.Errorf("it is longer than %d characters", longest)
	}
	c := &Condition{quoted: map[string]string{}}
	source = strings.NewReplacer("“", `"`, "”", `"`, "−", "-").Replace(source)
	tree, err := parser.Parse(quotedText().ReplaceAllStringFunc(source, func(text string) string {
		if text[0] != '`' {
			return text
		}
		word := fmt.Sprintf("_quoted%d", len(c.quoted))
		c.quoted[word] = text[1 : len(text)-1]
		return " " + word + " "
	}))
	if located, ok := errors.AsType[*file.Error](err); ok {
		return nil, fmt.Errorf("%s; write a condition such as site == 'A' and `flow rate` > 0", located.Message)
	} else if err != nil {
		return nil, err
	}
	c.root = tree.Node
	_, err = c.Bind(nameRecorder{c})
	return c, err
}

// A nameRecorder stands for any table, and notes the names that it is asked for.
type nameRecorder struct{ *Condition }

func (r nameRecorder) Numbers(name string) (func(int) float64, error) {
	if !slices.Contains(r.Names, name) {
		r.Names = append(r.Names, name)
	}
	return nil, nil
}

func (r nameRecorder) Times(name string) (func(int) float64, error) { return r.Numbers(name) }

func (r nameRecorder) Texts(name string) (func(int) string, error) {
	_, err := r.Numbers(name)
	return nil, err
}

// Bind gives the test for the rows of one table.
func (c *Condition) Bind(columns Columns) (Test, error) { return binder{c, columns}.test(c.root) }

type binder struct {
	*Condition
	columns Columns
}

func (b binder) test(node ast.Node) (Test, error) {
	switch n := node.(type) {
	case *ast.BoolNode:
		return func(int) bool { return n.Value }, nil
	case *ast.UnaryNode:
		if n.Operator == "not" || n.Operator == "!" {
			inner, err := b.test(n.Node)
			return func(row int) bool { return !inner(row) }, err
		}
	case *ast.BinaryNode:
		switch n.Operator {
		case "and", "&&", "or", "||":
			return b.logic(n)
		case "in":
			return b.membership(n.Left, n.Right)
		case "contains", "startsWith", "endsWith", "matches":
			return b.search(n)
		case "==", "!=", "<", "<=", ">", ">=":
			return b.comparison(n.Operator, n.Left, n.Right)
		}
	}
	return nil, errors.New("it must be true or false for each row, as site == 'A' is")
}

func (b binder) logic(n *ast.BinaryNode) (Test, error) {
	left, err := b.test(n.Left)
	if err != nil {
		return nil, err
	}
	right, err := b.test(n.Right)
	if n.Operator == "and" || n.Operator == "&&" {
		return func(row int) bool { return left(row) && right(row) }, err
	}
	return func(row int) bool { return left(row) || right(row) }, err
}

func (b binder) membership(item, list ast.Node) (Test, error) {
	if span, ok := list.(*ast.BinaryNode); ok && span.Operator == ".." {
		return b.logic(&ast.BinaryNode{Operator: "and",
			Left: &ast.BinaryNode{Operator: ">=", Left: item, Right: span.Left}, Right: &ast.BinaryNode{Operator: "<=", Left: item, Right: span.Right}})
	}
	array, ok := list.(*ast.ArrayNode)
	if !ok {
		return nil, errors.New(`"in" takes a list such as ['A', 'B'] or a range such as 6..8`)
	}
	tests := make([]Test, len(array.Nodes))
	for i, member := range array.Nodes {
		var err error
		if tests[i], err = b.comparison("==", item, member); err != nil {
			return nil, err
		}
	}
	return func(row int) bool { return slices.ContainsFunc(tests, func(t Test) bool { return t(row) }) }, nil
}

func (b binder) search(n *ast.BinaryNode) (Test, error) {
	name, isName := b.name(n.Left)
	literal, isText := n.Right.(*ast.StringNode)
	if !isName || !isText {
		return nil, fmt.Errorf("%s takes a column's name on its left, and text in quotes on its right", n.Operator)
	}
	find := map[string]func(s, part string) bool{"contains": strings.Contains, "startsWith": strings.HasPrefix, "endsWith": strings.HasSuffix}[n.Operator]
	if find == nil {
		pattern, err := regexp.Compile(literal.Value)
		if err != nil {
			return nil, err
		}
		find = func(s, _ string) bool { return pattern.MatchString(s) }
	}
	text, err := b.columns.Texts(name)
	return func(row int) bool { return find(text(row), literal.Value) }, err
}

var mirrored = map[string]string{"==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}

func (b binder) comparison(operator string, left, right ast.Node) (Test, error) {
	if literal, ok := right.(*ast.StringNode); ok {
		return b.withText(operator, left, literal.Value)
	}
	if literal, ok := left.(*ast.StringNode); ok {
		return b.withText(mirrored[operator], right, literal.Value)
	}
	if looksLikeDate().MatchString(right.String()) {
		return nil, errors.New("a date goes in quotes, as in date >= '2020-01-31'")
	}
	x, err := b.number(left)
	if err != nil {
		return nil, err
	}
	y, err := b.number(right)
	return compare(operator, x, y), err
}

// Without quotes, a date is a subtraction or a division.
var looksLikeDate = lazy.Pattern(`^(\d{4} [-/] \d\d? [-/] \d\d?|\d\d? [-/] \d\d? [-/] \d{4})$`)

func compare(operator string, x, y func(int) float64) Test {
	return map[string]Test{
		"==": func(row int) bool { return x(row) == y(row) }, "!=": func(row int) bool { return x(row) != y(row) },
		"<": func(row int) bool { return x(row) < y(row) }, "<=": func(row int) bool { return x(row) <= y(row) },
		">": func(row int) bool { return x(row) > y(row) }, ">=": func(row int) bool { return x(row) >= y(row) },
	}[operator]
}

func constant(v float64) func(int) float64 { return func(int) float64 { return v } }

// withText compares a column with text in quotes, which may be a date or a time.
func (b binder) withText(operator string, node ast.Node, literal string) (Test, error) {
	name, ok := b.name(node)
	if !ok {
		return nil, errors.New("text in quotes must be compared with a column; a name with spaces goes in back quotes, as in `flow rate`")
	}
	equality := operator == "==" || operator == "!="
	st, isDate := cell.ParseStamp(literal)
	if midnight, exists := st.Midnight(""); isDate && exists && !st.NoDay {
		times, err := b.columns.Times(name)
		if st.HasClock {
			return compare(operator, times, constant(midnight+st.Seconds)), err
		}
		return compare(operator, func(row int) float64 { return cell.Day * math.Floor(times(row)/cell.Day) }, constant(midnight)), err
	}
	if clock, isClock := cell.ParseClock(literal); isClock && !equality {
		times, err := b.columns.Times(name)
		return compare(operator, func(row int) float64 { return math.Mod(times(row), cell.Day) }, constant(clock.Seconds)), err
	}
	if !equality {
		return nil, fmt.Errorf("%s compares numbers, dates such as '2020-01-31' and times such as '06:00', and %q is none of them", operator, literal)
	}
	text, err := b.columns.Texts(name)
	return func(row int) bool { return (text(row) == literal) == (operator == "==") }, err
}

// name gives the column that a node names. R's names have points in them.
func (b binder) name(node ast.Node) (string, bool) {
	switch n := node.(type) {
	case *ast.IdentifierNode:
		if name, ok := b.quoted[n.Value]; ok {
			return name, true
		}
		return n.Value, true
	case *ast.MemberNode:
		return n.String(), true
	}
	return "", false
}

func (b binder) number(node ast.Node) (func(int) float64, error) {
	if name, ok := b.name(node); ok {
		return b.columns.Numbers(name)
	}
	if n, ok := node.(*ast.BinaryNode); ok && n.Operator == "%" { // which the expressions have for integers only
		x, err := b.number(n.Left)
		if err != nil {
			return nil, err
		}
		y, err := b.number(n.Right)
		return func(row int) float64 { return math.Mod(x(row), y(row)) }, err
	}
	return b.arithmetic(node)
}

func (b binder) arithmetic(node ast.Node) (func(int) float64, error) {
	source, scope := node.String(), expression.Scope{}
	var operands []func(int) float64
	for _, word := range expression.Names(source) {
		if word == "pi" || strings.Contains(source, word+"(") {
			continue
		}
		operand, err := b.number(&ast.IdentifierNode{Value: word})
		if err != nil {
			return nil, err
		}
		scope[word], operands = len(operands), append(operands, operand)
	}
	program, err := expression.Number(source, scope)
	if err != nil {
		return nil, err
	}
	if len(operands) == 0 {
		return constant(program.Value(nil)), nil
	}
	values := make([]float64, len(operands))
	return func(row int) float64 {
		for i, operand := range operands {
			values[i] = operand(row)
		}
		return program.Value(values)
	}, nil
}
