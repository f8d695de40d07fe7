package input

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/mpcotool/mpcotool/internal/study"
)

// Sources are the user's files that shape a study. Their checksums tell whether
// a journal still fits.
type Sources struct {
	problem *Problem
	reads   map[string]string // names each file, by its path
}

// Add notes a file whose checksum the caller has made. what names it in
// messages, such as "the template model.tpl".
func (s *Sources) Add(what, path, checksum string) {
	s.reads[path], s.problem.Digests[what] = what, checksum
}

// AddFile notes the contents of a file, or of all that a folder holds.
func (s *Sources) AddFile(what, path string) error {
	if s.problem.Digests[what] != "" {
		return nil
	}
	checksum, err := digest(path, nil)
	if err == nil {
		s.Add(what, path, checksum)
	}
	return err
}

func digest(path string, skip func(path string) bool) (string, error) {
	h := sha256.New()
	err := hashTree(h, path, 0, skip)
	return hex.EncodeToString(h.Sum(nil)[:study.ChecksumSize]), err
}

func hashTree(h hash.Hash, path string, depth int, skip func(string) bool) error {
	info, err := os.Stat(path)
	switch {
	case depth > 0 && (err != nil || !info.IsDir() && !info.Mode().IsRegular()):
		return nil // a dangling link or a socket holds no data
	case err != nil:
		return err
	case depth > study.MaxFolderDepth:
		return fmt.Errorf("its folders are nested more than %d deep", study.MaxFolderDepth)
	case info.Mode().IsRegular():
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		_, err = io.Copy(h, file)
		return err
	case !info.IsDir():
		return errors.New("it is neither a file nor a folder")
	}
	entries, err := os.ReadDir(path)
	for i := 0; i < len(entries) && err == nil; i++ {
		name := entries[i].Name()
		// Python writes its caches by itself, also through a link.
		if inner := filepath.Join(path, name); name != "__pycache__" && (skip == nil || !skip(inner)) {
			fmt.Fprintf(h, "\x00%d %s\x00", depth, name)
			err = hashTree(h, inner, depth+1, skip)
		}
	}
	return err
}

// checkResults keeps the search from overwriting what it reads.
func (s *Sources) checkResults() (faults []string) {
	p := s.problem
	results := p.Paths().Written()
	ours := len(results)
	for _, o := range p.Outputs {
		path := p.Resolve(study.Expand(o.File, func(name string) (text string, known bool) {
			text, known = p.Runs[o.Run].Constants[name]
			return text, known
		}))
		if p.IsContested(&o) && !slices.Contains(results[ours:], path) {
			results = append(results, path)
		}
	}
	for i, path := range results {
		written, err := os.Stat(path)
		if err == nil && !written.Mode().IsRegular() && !written.IsDir() {
			continue // such as /dev/null
		}
		folder, missing := os.Stat(filepath.Dir(path))
		told := slices.ContainsFunc(results[:i], func(earlier string) bool { return filepath.Dir(earlier) == filepath.Dir(path) })
		switch {
		case slices.Contains(results[:i], path):
			faults = append(faults, fmt.Sprintf("two outputs would both go to %s; rename one", path))
		case err == nil && written.IsDir():
			faults = append(faults, fmt.Sprintf("the output %s is a folder; choose another name", path))
		case (missing != nil || !folder.IsDir()) && !told:
			faults = append(faults, fmt.Sprintf("there is no folder %s for the output %s; make it first", filepath.Dir(path), filepath.Base(path)))
		}
		if what := s.Holder(path); what != "" {
			faults = append(faults, fmt.Sprintf("the output %s would overwrite %s; choose another name", filepath.Base(path), what))
		}
	}
	return faults
}

// Holder names the source that is the file at path, or gives "".
func (s *Sources) Holder(path string) string {
	written, err := os.Stat(path)
	if err != nil {
		return ""
	}
	for source, what := range s.reads {
		if read, err := os.Stat(source); err == nil && os.SameFile(read, written) {
			return what
		}
	}
	return ""
}
