package pest

import (
	"crypto/sha256"
	"encoding/hex"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/input"
	"github.com/mpcotool/mpcotool/internal/input/pest/control"
	"github.com/mpcotool/mpcotool/internal/input/pest/instruction"
	"github.com/mpcotool/mpcotool/internal/input/pest/source"
	"github.com/mpcotool/mpcotool/internal/input/pest/template"
	"github.com/mpcotool/mpcotool/internal/study"
)

func (p *project) readFiles(sources *input.Sources) {
	p.readTemplates(sources)
	p.readInstructions(sources)
	p.checkModelFiles()
	p.checkCommands(sources)
	if p.readMethodFiles != nil {
		p.readMethodFiles()
	}
	if !p.faults.Fatal() {
		p.addDigests(sources)
	}
}

// read gives a template or instruction file, or nil.
func (p *project) read(sources *input.Sources, kind string, pair control.Pair) []byte {
	data, err := p.Folder.Read(pair.File)
	if err != nil {
		p.faults.Add(pair.Place, "%v", err)
		return nil
	}
	sum := sha256.Sum256(data)
	sources.Add("the "+kind+" "+pair.File, p.problem.Resolve(pair.File), hex.EncodeToString(sum[:study.ChecksumSize]))
	return data
}

func (p *project) readTemplates(sources *input.Sources) {
	style := template.Style{
		NoPoint:    p.Settings.Word("dpoint", "point", "nopoint") == "nopoint",
		NoExponent: p.Settings.Bool("tpl_force_decimal", false), ZeroPadded: p.Settings.Bool("fill_tpl_zeros", false),
	}
	var templates []*template.Template
	narrowest, complete := make([]source.Place, len(p.Parameters)), true
	for _, pair := range p.Templates {
		var t *template.Template
		if data := p.read(sources, "template", pair); data != nil {
			t = template.Parse(p.Folder.Path(pair.File), data, p.faults)
		}
		if t == nil {
			t, complete = &template.Template{}, false
		}
		for k := range t.Parameters {
			field := &t.Parameters[k]
			at := source.Place{File: p.Folder.Path(pair.File), Line: field.Line}
			i, known := p.ParameterIndex[field.Name]
			if !known {
				p.faults.Add(at, "%q is no parameter of the control file%s", field.Name, suggestion(field.Name, p.ParameterIndex))
				continue
			}
			field.Index, field.Scale, field.Offset, field.Style = i, p.Parameters[i].Scale, p.Parameters[i].Offset, style
			if p.fields[i].Width == 0 || field.Width < p.fields[i].Width {
				p.fields[i], narrowest[i] = *field, at
			}
		}
		templates, p.problem.Templates = append(templates, t), append(p.problem.Templates, t)
	}
	for _, t := range templates {
		for k := range t.Parameters {
			t.Parameters[k].Width = p.fields[t.Parameters[k].Index].Width
		}
	}
	for i := range p.Parameters {
		if c := &p.Parameters[i]; p.fields[i].Width == 0 && complete {
			p.faults.Add(c.Place, "the parameter %q is in no template", c.Name)
		} else if _, err := p.fields[i].Append(nil, c.Value); err != nil && p.fields[i].Width > 0 && !math.IsNaN(c.Value*c.Scale+c.Offset) {
			p.faults.Add(narrowest[i], "%v", err)
		}
	}
}

// suggestion looks for a near name only where that is quick, and a slip is likely.
func suggestion(name string, index map[string]int) string {
	const most = 200
	if len(index) > most {
		return ""
	}
	names := make([]string, len(index))
	for other, i := range index {
		names[i] = other
	}
	return control.Suggestion(name, names)
}

func (p *project) readInstructions(sources *input.Sources) {
	p.rowOf = make([]int, len(p.Observations))
	for i := range p.rowOf {
		p.rowOf[i] = i
	}
	readAt, rows, complete := make([]source.Place, p.Outputs), 0, true
	rowOf := slices.Clone(p.rowOf)
	for k, pair := range p.Instructions {
		var file *instruction.File
		if data := p.read(sources, "instruction file", pair); data != nil {
			file = instruction.Parse(p.Folder.Path(pair.File), data, p.faults)
		}
		if file == nil {
			complete = false
			continue
		}
		output := &p.problem.Outputs[k]
		file.Name, file.Output, file.Blanks = pair.File, pair.Model, p.Settings.Text("additional_ins_delimiters")
		output.Reader = file
		for _, item := range file.Observations() {
			at := source.Place{File: p.Folder.Path(pair.File), Line: item.Line}
			switch i, known := p.ObservationIndex[item.Text]; {
			case !known || i >= p.Outputs:
				p.faults.Add(at, "%q is no observation of the control file%s", item.Text, suggestion(item.Text, p.ObservationIndex))
			case readAt[i].Line > 0:
				p.faults.Add(at, "the observation %q is read already, at %v", item.Text, readAt[i])
			default:
				readAt[i], rowOf[i], rows = at, rows, rows+1
				o := output.Observed
				o.Measured, o.Sigma = append(o.Measured, p.Observations[i].Value), append(o.Sigma, 1/p.Observations[i].Weight)
			}
		}
		if output.Observed.Measured == nil {
			output.Observed = nil
		}
	}
	for i, o := range p.outputs() {
		if readAt[i].Line == 0 && complete {
			p.faults.Add(o.Place, "the observation %q is in no instruction file", o.Name)
		}
	}
	if rows == p.Outputs {
		p.rowOf = rowOf
	}
}

// checkModelFiles sees that the model's inputs can be written, and that deleting
// its files before a run destroys nothing of the project's.
func (p *project) checkModelFiles() {
	own := map[string]string{filepath.Base(p.Path): "the control file"}
	for _, name := range p.Tables {
		own[source.Clean(name)] = "a table of the control file"
	}
	for _, pair := range p.Templates {
		own[pair.File] = "a template"
	}
	for _, pair := range p.Instructions {
		own[pair.File] = "an instruction file"
	}
	written := map[string]source.Place{}
	for i, pair := range slices.Concat(p.Templates, p.Instructions) {
		if info, err := os.Stat(p.problem.Resolve(pair.Model)); err == nil && info.IsDir() {
			p.faults.Add(pair.Place, "the model's file %s is a folder", pair.Model)
		} else if what := own[pair.Model]; what != "" {
			p.faults.Add(pair.Place, "the model's file %s is also %s, and each run would delete it", pair.Model, what)
		}
		if i >= len(p.Templates) {
			continue
		}
		if earlier, repeated := written[pair.Model]; repeated {
			p.faults.Add(pair.Place, "%s is written already, by the template at %v", pair.Model, earlier)
		}
		written[pair.Model] = pair.Place
		dir := filepath.Dir(pair.Model)
		if other := p.Folder.OtherCase(dir); other == "" {
			p.faults.Add(pair.Place, "there is no folder %s for the model's input; make it", dir)
		} else if other != dir {
			p.faults.Add(pair.Place, "there is no folder %s, but there is %s, which differs only in case; rename one", dir, other)
		}
	}
}

// addDigests notes all that shapes the value of a run. The method's settings are
// not among it, so a search can be resumed with a higher NOPTMAX.
func (p *project) addDigests(sources *input.Sources) {
	s := p.problem
	var commands, files, unwatched []string
	for _, c := range p.Commands {
		commands = append(commands, c.Line)
	}
	for _, pair := range slices.Concat(p.Templates, p.Instructions) {
		files, unwatched = append(files, pair.File, pair.Model), append(unwatched, pair.File, pair.Model)
	}
	observations := make([]any, 0, 3*p.Outputs)
	for _, o := range p.outputs() {
		observations = append(observations, o.Name, o.Value, o.Weight)
	}
	s.Digests["the model's commands and files"] = study.Checksum([]any{commands, files, p.Settings.Text("additional_ins_delimiters")})
	s.Digests["the parameters' names, scales or offsets"] = study.Checksum(p.fields)
	s.Digests["the observations"] = study.Checksum(observations)
	if s.Workdir != study.Copied {
		return // the runs themselves change the folder
	}
	for _, name := range p.Tables {
		unwatched = append(unwatched, source.Clean(name))
	}
	s.Exclude = append(s.Exclude, "pest.stp")
	entries, _ := os.ReadDir(s.Dir) // AddFolder reports the error
	for _, entry := range entries {
		if name := entry.Name(); Is(name) || name == filepath.Base(p.Path) {
			unwatched = append(unwatched, name)
			s.Exclude = append(s.Exclude, resultPatterns(strings.TrimSuffix(name, filepath.Ext(name)))...)
		}
	}
	if err := sources.AddFolder(unwatched); err != nil {
		p.faults.Add(p.whole(), "cannot read the project's folder: %v", err)
	}
}
