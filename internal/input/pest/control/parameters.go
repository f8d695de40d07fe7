package control

import (
	"math"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/input/pest/source"
)

var (
	groupLayout = layout{
		columns: strings.Fields("pargpnme inctyp derinc derinclb forcen derincmul dermthd"), inLine: 5, inTable: 1,
		aliases: map[string]string{"name": "pargpnme"},
	}
	parameterLayout = layout{
		columns: strings.Fields("parnme partrans parchglim parval1 parlbnd parubnd pargp scale offset"), inLine: 9, inTable: 7,
		aliases: map[string]string{
			"name": "parnme", "transform": "partrans", "change_limit": "parchglim", "value": "parval1",
			"lower_bound": "parlbnd", "upper_bound": "parubnd", "group": "pargp",
		},
	}
	defaultGroup = Group{IncrementType: "relative", Increment: 0.01, Points: "switch", CentralScale: 2, Method: "parabolic"}
	transforms   = []string{string(None), string(Log), string(Fixed), string(Tied)}
	// Five points are taken as three.
	threePoints = strings.NewReplacer("switch_5", "switch", "always_5", "always_3", "minvar", "best_fit", "maxprec", "parabolic")
)

func (f *File) readGroups(s section) {
	for r := range f.rows(s, groupLayout) {
		name := r.name("pargpnme")
		if _, repeated := f.Groups[name]; repeated {
			f.faults.Add(r.Place, "the parameter group %q is there already", name)
		}
		g := Group{
			IncrementType: r.word("inctyp", "relative", "rel_to_max", "absolute"),
			Increment:     r.optional("derinc", defaultGroup.Increment),
			Least:         r.optional("derinclb", 0),
			Points:        threePoints.Replace(r.word("forcen", "switch", "always_2", "always_3", "switch_5", "always_5")),
			CentralScale:  r.optional("derincmul", defaultGroup.CentralScale),
			Method:        threePoints.Replace(r.word("dermthd", "parabolic", "outside_pts", "best_fit", "minvar", "maxprec")),
		}
		if g.Increment < 0 || g.Least < 0 || g.CentralScale < 0 {
			f.faults.Add(r.Place, "DERINC, DERINCLB and DERINCMUL of the group %q must not be negative", name)
		}
		f.Groups[name] = g
	}
}

// A tie names a parameter's parent.
type tie struct {
	source.Place
	child, parent string
}

func (f *File) readParameters(s section) {
	var ties []tie
	count := f.Settings.Int("npar", 0, 0)
	var lines []line
	for i, l := range s.lines {
		items := words(l.text)
		if len(items) == 2 || i >= count && len(items) > 2 && len(items) < parameterLayout.inTable && !slices.Contains(transforms, strings.ToLower(items[1])) {
			ties = append(ties, tie{l.Place, source.Name(items[0]), source.Name(items[1])})
		} else {
			lines = append(lines, l)
		}
	}
	s.lines = lines
	for r := range f.rows(s, parameterLayout) {
		p := parameterOf(r)
		if earlier, repeated := f.ParameterIndex[p.Name]; repeated {
			f.faults.Add(r.Place, "the parameter %q is there already, at %v", p.Name, f.Parameters[earlier].Place)
			continue
		}
		if parent := source.Name(r.text("partied")); p.Transform == Tied && parent != "" {
			ties = append(ties, tie{r.Place, p.Name, parent})
		}
		f.ParameterIndex[p.Name], f.Parameters = len(f.Parameters), append(f.Parameters, p)
	}
	if !f.incomplete {
		f.tie(ties)
	}
}

func parameterOf(r row) Parameter {
	p := Parameter{
		Place: r.Place, Name: r.name("parnme"), Group: r.name("pargp"), Transform: Transform(r.word("partrans", transforms...)),
		Value: r.number("parval1"), Lower: r.number("parlbnd"), Upper: r.number("parubnd"),
		Scale: r.optional("scale", 1), Offset: r.optional("offset", 0), Parent: -1,
		Mean: r.optional("mean", math.NaN()), Deviation: r.optional("standard_deviation", math.NaN()),
	}
	if r.text("partrans") == "" {
		r.faults.Add(r.Place, "PARTRANS of %q is empty; write none, log, fixed or tied", p.Name)
	}
	if !p.Adjustable() {
		return p
	}
	if limit := strings.ToLower(r.text("parchglim")); strings.HasPrefix(limit, "absolute") {
		r.faults.Add(r.Place, "PARCHGLIM %s of %q is not supported; use factor or relative", limit, p.Name)
	} else {
		p.FactorLimited = r.word("parchglim", "factor", "relative") == "factor"
	}
	switch {
	case p.Lower > p.Upper:
		r.faults.Add(r.Place, "the lower bound of %q, %g, is above its upper bound, %g", p.Name, p.Lower, p.Upper)
	case math.IsInf(p.Upper-p.Lower, 0):
		r.faults.Add(r.Place, "the bounds of %q are too far apart to subtract; narrow them", p.Name)
	case p.Transform == Log && (p.Value <= 0 || p.Lower <= 0 || p.Mean <= 0):
		r.faults.Add(r.Place, "%q is log-transformed, so its value and bounds must be above 0", p.Name)
	case p.Scale == 0:
		r.faults.Add(r.Place, "SCALE of %q is 0, so the model would never see it change", p.Name)
	case p.Deviation < 0:
		r.faults.Add(r.Place, "the standard deviation of %q is negative", p.Name)
	}
	return p
}

func (f *File) tie(ties []tie) {
	named := map[int]bool{}
	for _, t := range ties {
		child, childKnown := f.ParameterIndex[t.child]
		parent, parentKnown := f.ParameterIndex[t.parent]
		switch {
		case !childKnown:
			f.faults.Add(t.Place, "%q is tied to %q, but is no parameter", t.child, t.parent)
			continue
		case f.Parameters[child].Transform != Tied:
			f.faults.Warn(t.Place, "%q is not tied to %q, since its PARTRANS is %s", t.child, t.parent, f.Parameters[child].Transform)
		case named[child]:
			f.faults.Add(t.Place, "%q has a parent already", t.child)
		case !parentKnown:
			f.faults.Add(t.Place, "%q is tied to %q, which is no parameter", t.child, t.parent)
		case !f.Parameters[parent].Adjustable():
			f.faults.Add(t.Place, "%q is tied to %q, which is %s; a parent must be adjustable", t.child, t.parent, f.Parameters[parent].Transform)
		default:
			f.tieTo(child, parent)
		}
		named[child] = true
	}
	for i := range f.Parameters {
		if p := &f.Parameters[i]; p.Transform == Tied && !named[i] {
			f.faults.Add(p.Place, `%q is tied, but to nothing; name its parent in a line "%s PARENT" after the parameters, or in the column partied`, p.Name, p.Name)
		}
	}
	if f.Settings.Bool("tie_by_group", false) {
		f.tieByGroup()
	}
}

func (f *File) tieTo(child, parent int) {
	p := &f.Parameters[child]
	p.Transform, p.Parent, p.Ratio = Tied, parent, 1
	if start := f.Parameters[parent].Value; start != 0 {
		p.Ratio = p.Value / start
	}
}

// tieByGroup ties the adjustable parameters of each group to its first, but for
// those that are parents already.
func (f *File) tieByGroup() {
	isParent, first := map[int]bool{}, map[string]int{}
	for i := range f.Parameters {
		isParent[f.Parameters[i].Parent] = true
	}
	for i := range f.Parameters {
		switch parent, found := first[f.Parameters[i].Group]; {
		case !f.Parameters[i].Adjustable():
		case !found:
			first[f.Parameters[i].Group] = i
		case !isParent[i]:
			f.tieTo(i, parent)
		}
	}
}
