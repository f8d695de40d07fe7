package control

import (
	"strings"

	"github.com/mpcotool/mpcotool/internal/input/pest/source"
	"github.com/mpcotool/mpcotool/internal/text/number"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// The lines of the classic sections. Variables after "|" are optional numbers.
var (
	controlLines = []string{
		"rstfle pestmode",
		"npar nobs npargp nprior nobsgp",
		"ntplfle ninsfle precis dpoint | numcom jacfile messfile",
		"rlambda1 rlamfac phiratsuf phiredlam numlam",
		"relparmax facparmax facorig",
		"phiredswh | noptswitch",
		"noptmax phiredstp nphistp nphinored relparstp nrelpar",
		"| icov icor ieig",
	}
	svdLines            = []string{"svdmode", "maxsing eigthresh", "| eigwrite"}
	regularisationLines = []string{"phimlim phimaccept | fracphim", "wfinit wfmin wfmax", "wffac wftol | iregadj"}
)

// furtherVariables are those that end the classic lines, where they are skipped.
// Version 2 gives them as keywords.
const furtherVariables = `maxcompdim derzerolim obsreref jacupdate lamforgive derforgive iboundstick upvecbend absparmax splitswh
	doaui dosenreuse boundscale phistopthresh lastrun phiabandon ires jcosave verboserec jcosaveitn reisaveitn parsaveitn parsaverun
	memsave linreg regcontinue noptregadj regweightrat regsingthresh`

// Variables lists the names of PEST's own control variables.
func Variables() []string {
	all := strings.Join(controlLines, " ") + " " + strings.Join(svdLines, " ") + " " + strings.Join(regularisationLines, " ")
	return strings.Fields(strings.ReplaceAll(all, "|", "") + " " + furtherVariables)
}

func (f *File) readSettings(sections map[string]section) {
	classic, keywords := sections["control data"], sections["control data keyword"]
	switch {
	case classic.Line == 0 && keywords.Line == 0:
		f.faults.Add(source.Place{File: f.Path}, `there is no section "* control data"`)
	case classic.Line > 0:
		f.Classic = true
		f.readVariables(classic, controlLines)
	}
	for _, l := range keywords.lines {
		name := strings.Fields(l.text)[0]
		value := strings.Join(words(l.text[len(name):]), " ")
		f.Settings.add(l.Place, uncommented(name), value)
	}
	if svd := sections["singular value decomposition"]; len(svd.lines) > 0 {
		f.readVariables(svd, svdLines)
	}
	// In estimation mode the section is unused, and is often left unfinished.
	if regularisation := sections["regularisation"]; len(regularisation.lines) > 0 && f.Regularised() {
		f.readVariables(regularisation, regularisationLines)
	}
	if assist := sections["svd assist"]; len(assist.lines) > 0 {
		f.faults.Add(assist.Place, `"* svd assist" is not supported, since its parameters are combinations of others; run the base control file, %s`,
			phrase.Quote(assist.lines[0].text))
	}
	switch mode := strings.ToLower(f.Settings.Text("pestmode")); {
	case mode == "prediction" || mode == "pareto":
		f.Settings.Refuse("pestmode", "a mode that is not supported; there are estimation and regularisation")
	case !f.Regularised():
		f.Settings.Word("pestmode", "estimation", "regularisation")
	}
	if f.Settings.Int("numcom", 1, 0) > 1 {
		f.Settings.Refuse("numcom", "but a different command for each parameter is not supported; set it to 1")
	}
	if f.Settings.Int("jacfile", 0, -1) != 0 {
		f.Settings.Refuse("jacfile", "but derivatives from the model are not supported; set it to 0")
	}
}

// Regularised reports whether the mode is regularisation.
func (f *File) Regularised() bool {
	return strings.HasPrefix(strings.ToLower(f.Settings.Text("pestmode")), "regul")
}

func (f *File) readVariables(s section, layout []string) {
	for i, names := range layout {
		before, after, _ := strings.Cut(names, "|")
		required, optional := strings.Fields(before), strings.Fields(after)
		if i >= len(s.lines) {
			if len(required) > 0 {
				f.faults.Add(s.Place, "the section lacks its line %d: %s", i+1, strings.ToUpper(strings.TrimSpace(before)))
			}
			continue
		}
		l := s.lines[i]
		items := words(l.text)
		if len(items) < len(required) {
			f.faults.Add(l.Place, "the line must give %s, but is %s", strings.ToUpper(strings.TrimSpace(before)), phrase.Quote(l.text))
			return // if a line is missing, all that follow are misread
		}
		for j, name := range required {
			f.Settings.add(l.Place, name, items[j])
		}
		for j, item := range items[len(required):] {
			if j >= len(optional) || !number.Is(item) && !strings.Contains(item, ",") {
				break
			}
			f.Settings.add(l.Place, optional[j], item)
		}
	}
	if len(s.lines) > len(layout) {
		extra := s.lines[len(layout)]
		f.faults.Warn(extra.Place, "the section has only %d lines, so %s is ignored", len(layout), phrase.Quote(extra.text))
	}
}
