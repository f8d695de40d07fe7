package input

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// mostNamedEntries is how many entries of a model folder get a digest each, so
// that a message can name the one that changed.
const mostNamedEntries = 200

// batchLogs are what queues, shells and editors leave beside an input file.
var batchLogs = []string{"slurm-*.out", "*.[oe][0-9][0-9]*", "nohup.out", "mpcotool-*.log", ".mpcotool-*", "*.sbatch", "*.pbs", "*~", ".*.sw?", ".nfs*", ".git", ".DS_Store"}

// Within gives path relative to folder, and whether it lies there.
func Within(folder, path string) (string, bool) {
	relative, err := filepath.Rel(folder, path)
	return relative, err == nil && filepath.IsLocal(relative)
}

// AddFolder notes the contents of the study's model folder. It leaves out the
// input file, whose budget may change, the files that the study excludes, and
// those in unwatched, which are relative to the folder.
//
// Where the results go into that folder, they are excluded. A file that is empty
// or absent when the search first starts is then taken for a log.
func (s *Sources) AddFolder(unwatched []string) error {
	p := s.problem
	entries, err := os.ReadDir(p.Folder)
	if info, missing := os.Stat(p.Folder); missing == nil && !info.IsDir() {
		return errors.New("it is a file, not a folder")
	} else if err != nil {
		return err
	}
	holdsResults := s.excludeResults()
	ignored := map[string]bool{p.Resolve(filepath.Base(p.Path)): true}
	for _, name := range unwatched {
		ignored[filepath.Join(p.Folder, name)] = true
	}
	skip := func(path string) bool {
		relative, _ := Within(p.Folder, path)
		return ignored[path] || p.Excludes(relative)
	}
	if len(entries) > mostNamedEntries && !holdsResults {
		p.Digests["the model's folder"], err = digest(p.Folder, skip)
		return err
	}
	for _, entry := range entries {
		path, what := filepath.Join(p.Folder, entry.Name()), entry.Name()+" in the model's folder"
		info, err := os.Stat(path)
		if err != nil || skip(path) || entry.Name() == "__pycache__" || !info.IsDir() && (!info.Mode().IsRegular() || holdsResults && info.Size() == 0) {
			continue
		}
		if p.Digests[what], err = digest(path, skip); err != nil {
			return fmt.Errorf("%s: %w", entry.Name(), phrase.Cause(err))
		}
		if holdsResults {
			p.Incidental = append(p.Incidental, what)
		}
	}
	return nil
}

// excludeResults reports whether any result goes into the model's folder.
func (s *Sources) excludeResults() (found bool) {
	p, paths := s.problem, s.problem.Paths()
	exclude := func(path, ending string) {
		dir, err := FolderOf(path)
		if relative, inside := Within(p.Folder, filepath.Join(dir, filepath.Base(path))); err == nil && inside {
			p.Exclude, found = append(p.Exclude, study.Literal(relative)+ending), true
		}
	}
	for _, path := range paths.All() {
		exclude(path, "")
		exclude(filepath.Join(filepath.Dir(path), "."+filepath.Base(path)), ".*") // while it is being replaced
	}
	exclude(paths.Journal, ".*") // those that were set aside
	for _, o := range p.Optimal {
		exclude(p.Resolve(o.Name), "")
	}
	if !found {
		return false
	}
	p.Exclude = append(p.Exclude, batchLogs...)
	return true
}
