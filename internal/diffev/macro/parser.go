package macro

import (
	"slices"
	"strings"
)

// A node is part of a parsed expression.
type node interface {
	evaluate(*Interpreter) (value, error)
}

type (
	literal value
	name    string
	// A group is real, unless its "(" starts the whole expression.
	group struct {
		inner     node
		keepsKind bool
	}
	unary struct {
		operator string
		operand  node
	}
	binary struct {
		operator    string
		left, right node
	}
	element struct {
		array   string
		indices []node
	}
	call struct {
		function  string
		arguments []node
	}
	substring struct {
		variable string
		from, to node
	}
	// formatted is "text %d",argument inside a condition.
	formatted struct {
		format    string
		arguments []string
	}
)

// levels lists the binary operators from the loosest. Each level goes from left to right.
var levels = [][]string{{".or."}, {".xor."}, {".eqv."}, {".and."}, comparisons, {"+", "-"}, {"*", "/"}, {"**"}}

var comparisons = []string{".lt.", ".le.", ".gt.", ".ge.", ".eq.", ".ne."}

const (
	comparisonLevel = 4
	maxNesting      = 200
)

type parser struct {
	tokens []token
	depth  int
}

func parse(source string) (node, error) {
	tokens, err := lex(source)
	if err == nil {
		err = checkBrackets(tokens)
	}
	if err != nil {
		return nil, err
	}
	p := &parser{tokens: tokens}
	n, err := p.whole()
	if err == nil && p.peek().kind != tokenEnd {
		return nil, p.unexpected()
	}
	return n, err
}

func checkBrackets(tokens []token) error {
	var open []string
	for _, t := range tokens {
		switch t.text {
		case "(":
			open = append(open, ")")
		case "[":
			open = append(open, "]")
		case ")", "]":
			if len(open) == 0 || open[len(open)-1] != t.text {
				return Fort.Errorf(-9, "a %s closes nothing", t.text)
			}
			open = open[:len(open)-1]
		}
	}
	if len(open) > 0 {
		return Fort.Errorf(-9, "a %s is missing", open[len(open)-1])
	}
	return nil
}

func (p *parser) peek() token { return p.tokens[0] }

func (p *parser) accept(symbols ...string) (string, bool) {
	t := p.peek()
	if t.kind != tokenSymbol || !slices.Contains(symbols, t.text) {
		return "", false
	}
	p.tokens = p.tokens[1:]
	return t.text, true
}

func (p *parser) unexpected() error {
	if p.peek().kind == tokenEnd {
		return Fort.Errorf(-1, "the expression ends where a value should follow")
	}
	return Fort.Errorf(-1, "%.40s cannot stand here in an expression", p.peek().text)
}

// whole parses what counts as an expression of its own.
func (p *parser) whole() (node, error) {
	n, err := p.level(0)
	return startsWhole(n), err
}

func startsWhole(n node) node {
	first := n
	for b, ok := first.(*binary); ok; b, ok = first.(*binary) {
		first = b.left
	}
	if g, ok := first.(*group); ok {
		g.keepsKind = true
	}
	return n
}

func (p *parser) level(level int) (node, error) {
	if level == len(levels) {
		return p.nested(p.signed)
	}
	if _, not := p.acceptAt(level == comparisonLevel, ".not."); not {
		operand, err := p.nested(func() (node, error) { return p.level(level) })
		return &unary{".not.", operand}, err
	}
	left, err := p.level(level + 1)
	for err == nil {
		operator, ok := p.accept(levels[level]...)
		if !ok {
			break
		}
		var right node
		if right, err = p.level(level + 1); level == comparisonLevel {
			left, right = startsWhole(left), startsWhole(right)
		}
		left = &binary{operator, left, right}
	}
	return left, err
}

func (p *parser) acceptAt(allowed bool, symbol string) (string, bool) {
	if !allowed {
		return "", false
	}
	return p.accept(symbol)
}

func (p *parser) nested(parse func() (node, error)) (node, error) {
	if p.depth++; p.depth > maxNesting {
		return nil, Fort.Errorf(-9, "the expression is nested more than %d deep", maxNesting)
	}
	defer func() { p.depth-- }()
	return parse()
}

// signed binds a sign tighter than any operator, so that -2**2 is 4.
func (p *parser) signed() (node, error) {
	if sign, ok := p.accept("+", "-"); ok {
		operand, err := p.nested(p.signed)
		return &unary{sign, operand}, err
	}
	if _, ok := p.accept("("); ok {
		if _, empty := p.accept(")"); empty {
			return nil, Fort.Errorf(-12, "there is nothing between ( and )")
		}
		inner, err := p.level(0)
		return &group{inner: inner}, p.expect(")", err)
	}
	t := p.peek()
	if t.kind == tokenEnd || t.kind == tokenSymbol {
		return nil, p.unexpected()
	}
	p.tokens = p.tokens[1:]
	switch t.kind {
	case tokenNumber:
		x, err := ParseNumber(t.text)
		if err != nil {
			return nil, Fort.Errorf(-1, "the number %.40s is too large", t.text)
		}
		if strings.ContainsAny(t.text, ".eEdD") {
			return literal(realValue(x)), nil
		}
		return literal(integerValue(x)), nil
	case tokenText:
		return p.text(t.text)
	}
	return p.named(t.text)
}

func (p *parser) expect(symbol string, err error) error {
	if _, ok := p.acceptAt(err == nil, symbol); !ok && err == nil {
		return p.unexpected()
	}
	return err
}

func (p *parser) named(word string) (node, error) {
	if _, ok := p.accept("["); ok {
		indices, err := p.list("]", -10)
		return &element{word, indices}, p.expect("]", err)
	}
	if _, ok := p.accept("("); !ok {
		return name(word), nil
	}
	arguments, err := p.list(")", -12)
	if _, ok := p.acceptAt(err == nil && len(arguments) == 1, ":"); ok {
		to, err := p.whole()
		return &substring{word, arguments[0], to}, p.expect(")", err)
	}
	return &call{word, arguments}, p.expect(")", err)
}

func (p *parser) list(closer string, ifEmpty int) (nodes []node, err error) {
	if p.peek().text == closer {
		return nil, Fort.Errorf(ifEmpty, "there is nothing before the %s", closer)
	}
	for more := true; more && err == nil; _, more = p.accept(",") {
		var n node
		n, err = p.whole()
		nodes = append(nodes, n)
	}
	return nodes, err
}

// text reads 'plain', "a format",with,arguments or the latter inside single quotes.
func (p *parser) text(quoted string) (node, error) {
	inner := quoted[1 : len(quoted)-1]
	switch {
	case quoted[0] == '\'' && len(inner) > 1 && inner[0] == '"' && strings.Contains(inner, "%"):
		return parse(inner)
	case quoted[0] == '\'' || !strings.Contains(inner, "%"):
		return literal(textValue(inner)), nil
	}
	f := &formatted{format: inner}
	for range strings.Count(inner, "%") {
		if _, ok := p.accept(","); !ok {
			break
		}
		before := p.tokens
		if _, err := p.level(comparisonLevel + 1); err != nil {
			return nil, err
		}
		var source strings.Builder
		for _, t := range before[:len(before)-len(p.tokens)] {
			source.WriteString(t.text)
		}
		f.arguments = append(f.arguments, source.String())
	}
	return f, nil
}
