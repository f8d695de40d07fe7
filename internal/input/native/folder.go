package native

import (
	"path/filepath"
	"slices"

	"github.com/mpcotool/mpcotool/internal/input"
	"github.com/mpcotool/mpcotool/internal/input/native/schema"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/simulate"
	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// folder checks the model's own folder.
func (r *preparation) folder() {
	if r.Workdir != study.Copied {
		return
	}
	if err := r.sources.AddFolder(nil); err != nil {
		r.add(schema.Root, 0, "folder", false, "cannot read the model's folder %q: %v; names are relative to %s", r.FolderName, phrase.Cause(err), r.Dir)
		return
	}
	if r.Scratch != "" && contains(r.Folder, simulate.ScratchRoot(&r.Execution)) {
		r.add(schema.Root, 0, "scratch", false, "scratch=%q lies in the model's folder, which is never written to; choose a place outside it", r.Scratch)
	}
	// A name such as model/well.dat is likely meant as well.dat.
	repeatsFolder := func(name string) (string, bool) {
		meant, inside := input.Within(r.Folder, r.Resolve(name))
		return meant, inside && r.Folder != r.Dir && name != "" && !result.Exists(filepath.Join(r.Folder, filepath.Dir(name)))
	}
	for i, o := range r.Outputs {
		if meant, repeats := repeatsFolder(o.File); repeats {
			r.about(i, "output", true, "the output %q is looked for inside the model's folder; did you mean %q?", o.File, meant)
		}
		for _, in := range r.Experiments[i].inputs {
			if meant, repeats := repeatsFolder(in.Target); repeats {
				r.about(i, "target1", false, "the target %q would be put inside the model's folder, where the model does not look; write %q", in.Target, meant)
			}
		}
	}
}

// resources checks the <file>s.
func (r *preparation) resources() {
	for i, f := range r.Resources {
		if f.Name == "" {
			continue
		}
		file := study.Resource{Source: r.Resolve(f.Name), Name: filepath.Clean(f.Name), Copy: f.Copy}
		if !filepath.IsLocal(file.Name) {
			file.Name = filepath.Base(file.Name)
		}
		// Nothing may be written through a link.
		taken := slices.ContainsFunc(r.Files, func(other study.Resource) bool { return overlap(other.Name, file.Name) })
		for k := 0; !f.Copy && k < len(r.Outputs); k++ {
			taken = taken || overlap(r.Outputs[k].File, file.Name) ||
				slices.ContainsFunc(r.Experiments[k].inputs, func(in study.Input) bool { return overlap(in.Target, file.Name) })
		}
		switch {
		case contains(file.Source, r.Dir):
			r.add(schema.File, i, "name", false, "file %q holds the results too; name the files or subfolders that the programs read", f.Name)
		case r.Workdir == study.Copied && !f.Copy && contains(r.Folder, file.Source):
			continue // the copy has it, and a link would lead back to the original
		case r.Workdir != study.Shared && taken:
			r.add(schema.File, i, "name", false, `file %q overlaps another file, a target or the output in the private folder; remove it, or set copy="true"`, f.Name)
		default:
			if err := r.sources.AddFile("the file "+f.Name, file.Source); err != nil {
				r.add(schema.File, i, "name", false, "cannot read the file %q: %v; names are relative to %s", f.Name, phrase.Cause(err), r.Dir)
			}
		}
		r.Files = append(r.Files, file)
	}
}

func contains(folder, path string) bool {
	_, inside := input.Within(folder, path)
	return inside
}

func overlap(a, b string) bool { return a != "" && b != "" && (contains(a, b) || contains(b, a)) }
