package macro

import (
	"fmt"
	"slices"
	"strings"
)

// A Topic is a help text that is not about one command.
type Topic struct{ Name, Text string }

var topics = []Topic{
	{"command input", `Commands come from the terminal, from redirected input or from macros, one on
each line: a verb, which may be shortened, then arguments parted by commas. A
line with = is an assignment. On a terminal the arrow keys edit and recall lines,
and Tab completes a verb. A file may have any encoding and line ends.`},
	{"expressions", `Operators, tightest first: a sign, **, * and /, + and -. Each level goes from
left to right, so -2**2 is 4 and 2**3**2 is 64. Two integers give an integer:
7/2 is 3. A function's result is real, and so is a group in parentheses unless
it starts the expression. i[0..500] hold integers, r[0..500] reals, and
res[0..6000] the results of commands. s(2:4) is part of a text.`},
	{"functions", `sin cos tan asin acos atan   radians; atan(y,x) covers all four quadrants
sind cosd tand asind acosd atand   degrees
sinh cosh tanh sqrt exp ln abs int nint frac mod(a,b) min(a,b) max(a,b)
ran(0)   uniform from 0 to 1
gran(w)  gskew(w,skew)  logn(median,w)   normal, skewed and log-normal; w is a
         sigma, or with a further argument f the full width at half maximum
pois(mean)  gbox(left,w,right)   Poisson; flat over w, with normal tails
date(0) fdate(0) cdate(0) fmodt(0) getcwd(0) getenv('NAME')   texts, for %c`},
	{"conditions", `Numbers or texts are compared with .lt. .le. .gt. .ge. .eq. .ne.
Conditions are joined with, tightest first, .not. .and. .eqv. .xor. .or.`},
	{"do", `do v=first,last[,step] ... enddo
do while(condition) ... enddo
do ... enddo until(condition)`},
	{"if", `if(condition) then ... elseif(condition) then ... else ... endif
Each of these stands on a line of its own.`},
	{"macros", `@name a,b runs the file name or name.mac, from here, from ~/mac/diffev or from
share/diffev. In it $1, $2, ... become the text of the arguments, and $0 their
count. # or ! starts a comment.`},
	{"formats", `"text %d",value may stand for a file name, and for the text of echo, system,
fput or a character variable.
%d %5d %5D      a rounded value: bare, right-aligned, filled with zeros
%f %8.3f %8.3F  a real: with nine digits, right-aligned, filled with zeros
%c %5c          a text: whole, or cut and padded`},
	{"errors", `An error prints its class and number, and names the macro and line on standard
error. It sets res[0] to -1, res[1] to the number and res[2] to the class:
1 COMM, 2 FORT, 3 I/O, 4 MAC, 6 APPL. "set error" chooses what happens next.`},
}

// Forms gives the ways to write a command.
func (c *Command) Forms() (forms []string) {
	for usage := range strings.SplitSeq(c.Usage, "\n") {
		forms = append(forms, strings.TrimSpace(c.Name()+" "+usage))
	}
	return forms
}

// Manual gives the commands and the other topics, for the documentation.
func (in *Interpreter) Manual() ([]Command, []Topic) { return in.commands, in.topics }

func (in *Interpreter) help(text string) error {
	err := in.explain(text)
	for in.console.editor != nil && err == nil {
		if text, _ = in.console.read(" help (a topic, ? for all, Enter to leave) > "); strings.TrimSpace(text) == "" {
			break
		}
		if in.explain(strings.Trim(text, " ?.")) != nil {
			fmt.Fprintln(in.stdout, " There is no such topic.")
		}
	}
	return err
}

func (in *Interpreter) explain(text string) error {
	word, _, _ := strings.Cut(strings.ToLower(squeeze(text)), ",")
	var commands, others, titles []string
	for _, c := range in.commands {
		commands = append(commands, c.Name())
	}
	for _, t := range in.topics {
		others, titles = append(others, squeeze(t.Name)), append(titles, t.Name)
	}
	show := func(indent string, lines ...string) {
		for _, l := range lines {
			fmt.Fprintln(in.stdout, indent+l)
		}
	}
	chosen := Keyword(word, slices.Concat(commands, others)...)
	command := slices.IndexFunc(in.commands, func(c Command) bool { return c.Name() == chosen || chosen == "" && matches(word, c.Verb) })
	topic := slices.IndexFunc(in.topics, func(t Topic) bool {
		return squeeze(t.Name) == chosen || chosen == "" && command < 0 && len(word) > 2 && strings.Contains(t.Text, word)
	})
	switch {
	case word == "":
		show(" ", `Commands ("help NAME" explains one):`)
		show("   ", wrap(strings.Join(slices.Sorted(slices.Values(commands)), " "), 76)...)
		show(" ", "Other topics:")
		show("   ", wrap(strings.Join(titles, ", "), 76)...)
	case topic >= 0:
		show(" ", strings.Split(in.topics[topic].Text, "\n")...)
	case command >= 0:
		show(" ", in.commands[command].Forms()...)
		show("   ", wrap(in.commands[command].Help, 76)...)
	default:
		return Comm.Errorf(-6, "there is no topic %.40q", word)
	}
	return nil
}
