package macro

import "strings"

// maxLine is sixteen times the original's limit. It also bounds texts.
const maxLine = 16 << 10

// A line is one command, without its comment, and where it came from.
type line struct {
	text   string
	file   string
	number int
}

const blanks = " \t"

// indexUnquoted finds the first of chars outside quotes. As in the original,
// either kind of quote ends a quotation.
func indexUnquoted(text, chars string) int {
	quoted := false
	for i := range len(text) {
		if c := text[i]; c == '\'' || c == '"' {
			quoted = !quoted
		} else if !quoted && strings.IndexByte(chars, c) >= 0 {
			return i
		}
	}
	return -1
}

func stripComment(text string) string {
	if i := indexUnquoted(text, "#!"); i >= 0 {
		text = text[:i]
	}
	return strings.Trim(text, blanks)
}

func cutVerb(text string) (verb, rest string) {
	if i := strings.IndexAny(text, blanks); i >= 0 {
		return text[:i], strings.TrimLeft(text[i:], blanks)
	}
	return text, ""
}

var blankRemover = strings.NewReplacer(" ", "", "\t", "")

func squeeze(text string) string {
	if !strings.ContainsAny(text, blanks) {
		return text
	}
	return blankRemover.Replace(text)
}

// split cuts at the commas outside quotes and brackets, and drops the blanks
// outside quotes.
func split(text string) (args []string, err error) {
	if strings.Trim(text, blanks) == "" {
		return nil, nil
	}
	var arg []byte
	var quote byte
	depth := 0
	for i := 0; i <= len(text); i++ {
		if i == len(text) || text[i] == ',' && quote == 0 && depth <= 0 {
			if len(arg) == 0 {
				return nil, Comm.Errorf(-2, "argument %d is empty; remove a comma", len(args)+1)
			}
			args, arg = append(args, string(arg)), arg[:0]
			continue
		}
		switch c := text[i]; {
		case c == quote:
			quote = 0
		case quote != 0:
		case c == '\'' || c == '"':
			quote = c
		case c == '(' || c == '[':
			depth++
		case c == ')' || c == ']':
			depth--
		case c == ' ' || c == '\t':
			continue
		}
		arg = append(arg, text[i])
	}
	return args, nil
}

// Arguments splits a command's arguments, drops all their blanks, and checks their number.
func Arguments(text string, least, most int) ([]string, error) {
	args, err := split(squeeze(text))
	switch {
	case err != nil:
		return nil, err
	case len(args) > most:
		return nil, Comm.Errorf(-17, "%d arguments are too many; it takes at most %d", len(args), most)
	case len(args) < least:
		return nil, Comm.Errorf(-6, "it needs at least %d arguments, and has %d", least, len(args))
	}
	return args, nil
}

// matches applies a pattern such as "ec|ho": the word must have the part before
// the bar, and agree with the rest as far as the shorter of the two goes.
func matches(word, pattern string) bool {
	least, rest, _ := strings.Cut(pattern, "|")
	rest, _, _ = strings.Cut(rest, "|")
	more, found := strings.CutPrefix(word, least)
	n := min(len(more), len(rest))
	return found && more[:n] == rest[:n]
}

// Keyword gives the one choice that a word shortens or lengthens, or "".
func Keyword(word string, choices ...string) (found string) {
	count := 0
	for _, choice := range choices {
		if word == choice {
			return choice
		}
		if word != "" && (strings.HasPrefix(choice, word) || len(choice) > 3 && strings.HasPrefix(word, choice)) {
			found, count = choice, count+1
		}
	}
	if count > 1 {
		return ""
	}
	return found
}

// Choose is Keyword, with an error that lists the choices.
func Choose(word string, choices ...string) (string, error) {
	if choice := Keyword(word, choices...); choice != "" {
		return choice, nil
	}
	return "", Comm.Errorf(-6, "%.40q is not one of: %s", word, strings.Join(choices, ", "))
}
