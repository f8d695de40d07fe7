package diffev

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/diffev/macro"
	"github.com/mpcotool/mpcotool/internal/method/evolve"
)

// A handler gets a command's arguments, split and counted.
type handler func(args []string) error

func command(verb, usage string, least, most int, run handler, help string) macro.Command {
	return macro.Command{Verb: verb, Usage: usage, Help: help, Run: func(text string) error {
		args, err := macro.Arguments(text, least, most)
		if err != nil {
			all, _ := macro.Arguments(text, 0, many)
			return cmp.Or(checkSuiteArguments(verb, all), err)
		} else if err := checkSuiteArguments(verb, args); err != nil {
			return err
		}
		return run(args)
	}}
}

// many is the most arguments of a list or a format.
const many = 10_000

func (r *refinement) commands() []macro.Command {
	h := &r.header
	return []macro.Command{
		command("pop|_name", "i,name", 2, many, r.name, "Names parameter i. The files hold the first 8 characters."),
		command("type", "integer|real,i", 2, 2, r.setType, "An integer parameter is rounded whenever it is drawn or bred."),
		command("ada|pt", "sigma|lsigma,i[,yes|no|factor]", 2, 3, r.adapt,
			"Whether a sigma follows the population, as a factor times its spread. Both do at first, with 0.5 and 0.05."),
		{Verb: "con|st|raint", Usage: "condition", Run: r.constrain, Help: "Adds a condition on p[1], p[2], ... that every candidate must meet."},
		command("re|fine", "all|none\ni,-k,...", 1, many, r.refine, "Frees the parameters with positive numbers, and holds those with negative ones. All are free at first."),
		command("fix", "i,value|best", 2, 2, r.fix, "Gives parameter i one value in all members and trials, and holds it. Members whose value changes are dismissed."),
		command("dono|r", "random|best", 1, 1, r.setDonor, "Which member the difference vector is added to. best converges sooner, and gets trapped more easily."),
		command("se|lection", "compare\nbest,all\nbest,children", 1, 2, r.setSelection,
			"Who survives: the better of each member and its child (the default), the best of all, or the best children."),
		command("tri|alfile", "base|silent", 1, many, r.setBase(&h.trials, &r.noTrialFiles), "The trial files are base.0001, base.0002, ... With silent, none is written: read pop_t."),
		command("res|trial", "base|silent", 1, many, r.setBase(&h.results, &r.noResultFiles), "The result files are named likewise. With silent, none is read: set child_val."),
		command("log|file", "base", 1, many, r.setBase(&h.log, nil), "Every member of every generation goes to base.0000 for R, and base.0001, ... for the parameters."),
		command("sum|mary", "base", 1, many, r.setBase(&h.summary, nil), "The mean, extremes and deviation of each generation go to files named likewise."),
		command("ini|t", "[silent]\nfirst[,last][,silent]", 0, 3, r.initialise,
			"Draws generation 0 and starts the logs afresh. With numbers, draws only those parameters of the children again, in a running refinement. silent writes no trial files."),
		command("com|p|are", "[silent]", 0, 1, r.compareCommand, "Reads the results, selects the members, logs them, and breeds the next children. silent takes R from child_val."),
		command("dis|miss", "[n|all]", 0, 1, r.dismiss, "Adds 1e10 to the R of the n worst members, so that children displace them."),
		command("bac|kup", "source[,ending],copy\nNONE", 1, 3, r.addBackup,
			"Keeps copy.MMMM.ending equal to the source.CCCC.ending of the child that became member MMMM. NONE clears the rules."),
		command("wri|te", "children|generation", 1, 1, r.write, "Breeds new children and writes their files, or writes GENERATION alone."),
		command("run_mpi", "program,macro[,n[,output[,socket]]]", 2, 5, r.runJobs,
			"Runs \"program -macro macro FOLDER CHILD [REPEAT]\" for each child, n times each, on all ranks or else all cores. "+
				"What a job prints goes to output.CCCC[.RRRR]. With socket, each worker starts the program once and steers it."),
		command("all|ocate", "[show]", 0, 3, r.allocate, "Shows the sizes. Arrays grow by themselves, so other arguments are ignored."),
		command("dea|llocate", "all|constraint|population", 1, 1, r.deallocate, "Forgets the constraints, the population with its parameters, or both."),
	}
}

func (r *refinement) parameterAt(expression string) (int, error) {
	i, err := r.in.Integer(expression)
	if err != nil {
		return 0, err
	}
	return r.parameterIndex(i)
}

// keywordUnlessNumber keeps a variable such as n from being read as short for "none".
func (r *refinement) keywordUnlessNumber(word string, choices ...string) string {
	keyword := macro.Keyword(word, choices...)
	if keyword == "" || keyword == word {
		return keyword
	} else if _, err := r.in.Number(word); err == nil {
		return ""
	}
	return keyword
}

func (r *refinement) name(args []string) error {
	i, err := r.parameterAt(args[0])
	name, _, badName := r.in.FileName(args[1:])
	if err = cmp.Or(err, badName); err == nil {
		letters := []rune(name)
		r.parameters[i].name = string(letters[:min(len(letters), 8)])
	}
	return err
}

// ignore warns of a keyword that the original passed over in silence.
func (r *refinement) ignore(args []string, choices string) error {
	r.in.Warnf("%.40q is ignored; write %s", strings.Join(args, ","), choices)
	return nil
}

func (r *refinement) setType(args []string) error {
	if macro.Keyword(args[0], "integer", "real") == "" {
		slices.Reverse(args)
	}
	kind := macro.Keyword(args[0], "integer", "real")
	if kind == "" {
		return r.ignore(args, "integer or real, and the parameter's number")
	}
	i, err := r.parameterAt(args[1])
	if err == nil {
		r.parameters[i].Integer = kind == "integer"
	}
	return err
}

func (r *refinement) adapt(args []string) error {
	which, err := macro.Choose(args[0], "sigma", "lsigma")
	i, badIndex := r.parameterAt(args[1])
	if err = cmp.Or(err, badIndex); err != nil {
		return err
	}
	noise := &r.parameters[i].Global
	if which == "lsigma" {
		noise = &r.parameters[i].Local
	}
	setting := append(args, "yes")[2]
	if word := r.keywordUnlessNumber(setting, "yes", "no"); word != "" {
		noise.Adapt = word == "yes"
		return nil
	}
	factor, err := r.in.Number(setting)
	if err == nil {
		noise.Adapt, noise.Factor = true, factor
	}
	return err
}

func (r *refinement) constrain(condition string) error {
	if condition == "" {
		return macro.Comm.Errorf(-6, "give a condition, such as p[1].lt.p[2]")
	}
	err := r.in.Check(condition)
	if err == nil && !slices.Contains(r.constraints, condition) {
		r.constraints = append(r.constraints, condition)
	}
	return err
}

func (r *refinement) refine(args []string) error {
	held := map[int]bool{}
	for _, arg := range args {
		if word := r.keywordUnlessNumber(arg, "all", "none"); word != "" && len(args) == 1 {
			for i := range r.parameters {
				held[i] = word == "none"
			}
			break
		}
		n, err := r.in.Integer(arg)
		i, badIndex := r.parameterIndex(max(n, -n))
		if err = cmp.Or(err, badIndex); err != nil {
			return err
		}
		held[i] = n < 0
	}
	for i, hold := range held {
		if r.parameters[i].Held = hold; !hold {
			r.parameters[i].fixed = nil
		}
	}
	return nil
}

func (r *refinement) fix(args []string) error {
	i, err := r.parameterAt(args[0])
	if err == nil && (r.loaded || args[1] == "best" && IsFolder(".")) {
		err = r.resume(true)
	}
	if err != nil {
		return err
	}
	p := &r.parameters[i]
	var x float64
	switch {
	case args[1] == "best" && !r.scored:
		return macro.Appl.Errorf(-20, "there is no best member before the first compare")
	case args[1] == "best":
		x = r.members[evolve.Best(r.members)].X[i]
	default:
		if x, err = r.in.Number(args[1]); err != nil {
			return err
		} else if x < p.Min || x > p.Max {
			return macro.Appl.Errorf(-18, "%g is outside the limits of %s, %g to %g", x, p.name, p.Min, p.Max)
		} else if p.Integer {
			x = math.Round(x)
		}
	}
	if p.fixed, p.Held, p.Global.Sigma, p.Local.Sigma = &x, true, 0, 0; !r.loaded {
		return r.amendFolder(func(c *refinement) { _ = c.load(true) }) // a command that needs the population reports a fault
	}
	return r.applyFix(i)
}

func (r *refinement) setDonor(args []string) error {
	donor := macro.Keyword(args[0], "random", "best")
	if donor == "" {
		return r.ignore(args, "random or best")
	}
	r.breeder.BestDonor = donor == "best"
	return nil
}

func (r *refinement) setSelection(args []string) error {
	switch macro.Keyword(args[0], "compare", "best") + "," + macro.Keyword(append(args, "")[1], "all", "children") {
	case "compare,":
		r.selection = evolve.Pairwise
	case "best,all":
		r.selection = evolve.BestOfAll
	case "best,children":
		r.selection = evolve.BestChildren
	default:
		return r.ignore(args, `"compare", "best,all" or "best,children"`)
	}
	return nil
}

func (r *refinement) setBase(base *string, silent *bool) handler {
	return func(args []string) error {
		name, left, err := r.in.FileName(args)
		switch {
		case err != nil:
			return err
		case len(left) > 0 || name == "":
			return macro.Comm.Errorf(-6, "give one name")
		case silent != nil:
			if *silent = name == "silent"; *silent {
				return nil
			}
		}
		*base = name
		return nil
	}
}

func (r *refinement) initialise(args []string) error {
	silent := len(args) > 0 && r.keywordUnlessNumber(args[len(args)-1], "silent") != ""
	if silent {
		args = args[:len(args)-1]
	}
	if len(args) == 0 {
		r.silentInit = silent
		return r.start()
	}
	first, err := r.parameterAt(args[0])
	last, badLast := r.parameterAt(args[len(args)-1])
	if err = cmp.Or(err, badLast); err != nil {
		return err
	} else if len(args) > 2 || last < first {
		return macro.Comm.Errorf(-6, "give a first parameter, and a last one after it")
	}
	if IsFolder(".") {
		err = r.resume(true)
	}
	if err == nil && !r.scored {
		err = macro.Appl.Errorf(-20, "single parameters can be drawn again only after the first compare; use a plain init")
	}
	if err != nil {
		return err
	}
	r.silentInit = r.silentInit || silent
	return r.redraw(first, last+1)
}

func (r *refinement) compareCommand(args []string) error {
	if len(args) > 0 {
		if _, err := macro.Choose(args[0], "silent"); err != nil {
			return err
		}
	}
	return r.compare(len(args) > 0)
}

func (r *refinement) dismiss(args []string) (err error) {
	count := r.header.members
	if len(args) > 0 && r.keywordUnlessNumber(args[0], "all") == "" {
		if count, err = r.in.Integer(args[0]); err != nil {
			return err
		} else if count < 1 || count > r.header.members {
			return macro.Comm.Errorf(-6, "the count must be from 1 to %d", r.header.members)
		}
	}
	if err := r.resume(true); err != nil || !r.scored {
		return err
	}
	dismiss(r.members, evolve.Ranking(r.members)[len(r.members)-count:]...)
	return nil
}

func (r *refinement) write(args []string) error {
	what, err := macro.Choose(args[0], "children", "generation")
	switch {
	case err != nil:
		return err
	case what == "generation":
		return r.rewriteHeader()
	case !r.loaded:
		err = r.resume(false)
	}
	if err = cmp.Or(err, r.checkSizes()); err != nil {
		return err
	}
	r.members = evolve.Members(r.filled(asSurvivors(r.members)))
	return r.breedAndWrite()
}

func (r *refinement) allocate(args []string) error {
	if h := r.header; len(args) == 0 || macro.Keyword(args[0], "show") != "" {
		r.in.Printf(" members %d and children %d, of at most %d\n parameters %d, of at most %d\n constraints %d, with no limit\n",
			h.members, h.children, mostMembers, h.dimension, mostParameters, len(r.constraints))
	}
	return nil
}

func (r *refinement) deallocate(args []string) error {
	what, err := macro.Choose(args[0], "all", "constraint", "population")
	if what == "all" || what == "constraint" {
		r.constraints = nil
	}
	if what == "all" || what == "population" {
		r.forgetPopulation()
	}
	return err
}
