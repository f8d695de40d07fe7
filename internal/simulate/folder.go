package simulate

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"

	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

const nonceLength = 3

// RemoveLeftovers removes the temporary files of a search that was killed. The
// caller holds the search's lock.
func (s *Setup) RemoveLeftovers() {
	ours := regexp.MustCompile(fmt.Sprintf(`^(input-\d+|output|printed|result|spare)-p?\d+-\d+-%s[a-z2-7]{%d}(r\d+)?$`, s.Tag, nonceLength))
	entries, _ := os.ReadDir(s.Dir)
	for _, entry := range entries {
		if ours.MatchString(entry.Name()) {
			remove(filepath.Join(s.Dir, entry.Name()))
		}
	}
}

// makeFolder makes a folder with the user's <file>s in it.
func (r *runner) makeFolder(dir string) error {
	err := os.MkdirAll(dir, 0o700)
	for _, f := range r.Files {
		path := filepath.Join(dir, f.Name)
		if err = cmp.Or(err, textfile.RemoveAll(path), os.MkdirAll(filepath.Dir(path), 0o777)); err != nil {
			break
		}
		if f.Copy {
			err = copyTree(path, f.Source, nil)
		} else {
			err = link(f.Source, path)
		}
	}
	return err
}

// ownDir is the folder that a slot keeps from run to run.
func (s *slot) ownDir() string { return filepath.Join(s.scratch, "slot-"+strconv.Itoa(s.number)) }

// A modelCopy is a slot's copy of the model's folder.
type modelCopy struct {
	// pristine has the entries as they were copied.
	pristine listing
	// written names the inputs and outputs of the latest run.
	written []string
	// spoilt is set by a failure, which may have left locks or half a file behind.
	spoilt bool
}

// readyCopy makes the slot's copy if there is none, undoes what the latest run
// did to it on purpose, and removes the files that the next is to write. So a
// result does not depend on what its slot ran before.
func (s *slot) readyCopy(toWrite []string) error {
	dir := s.ownDir()
	if _, err := os.Stat(dir); s.copy == nil || err != nil { // a cleaner of old files may have been by
		s.copy = nil
		if err := cmp.Or(textfile.RemoveAll(dir), os.MkdirAll(dir, 0o700), s.copyOriginal("."), s.makeFolder(dir)); err != nil {
			return err
		}
		s.copy = &modelCopy{pristine: list(dir)}
	}
	c := s.copy
	stale := slices.DeleteFunc(c.written, func(name string) bool { return slices.Contains(toWrite, name) })
	if c.spoilt {
		stale = c.pristine.differences(list(dir))
	}
	for _, name := range stale {
		if err := s.restore(filepath.Clean(name)); err != nil {
			s.copy = nil
			return err
		}
	}
	c.written, c.spoilt = toWrite, false
	for _, name := range toWrite {
		if !filepath.IsLocal(name) || filepath.Clean(name) == "." {
			return fmt.Errorf("%s is not a file inside the model's folder", name)
		} else if err := textfile.RemoveAll(filepath.Join(dir, name)); err != nil {
			return err
		}
	}
	return nil
}

// restore gives an entry of the copy its first state.
func (s *slot) restore(name string) error {
	path := filepath.Join(s.ownDir(), name)
	if err := textfile.RemoveAll(path); err != nil {
		return err
	} else if _, wasThere := s.copy.pristine[name]; !wasThere {
		return nil
	}
	if _, err := os.Stat(filepath.Join(s.Folder, name)); errors.Is(err, fs.ErrNotExist) {
		return s.makeFolder(s.ownDir()) // it is one of the <file>s
	}
	return cmp.Or(os.MkdirAll(filepath.Dir(path), 0o777), s.copyOriginal(name))
}

func (s *slot) copyOriginal(name string) error {
	return copyTree(filepath.Join(s.ownDir(), name), filepath.Join(s.Folder, name), func(path string) bool {
		relative, _ := filepath.Rel(s.Folder, path)
		return s.Excludes(relative) || path == s.scratch
	})
}

// copyTree follows links, so that nothing in the copy leads back to the original.
// It keeps the times, by which make and the like decide. skip may be nil.
func copyTree(to, from string, skip func(path string) bool) error {
	var walk func(to, from string, depth int) error
	walk = func(to, from string, depth int) error {
		info, err := os.Stat(from)
		switch {
		case depth > study.MaxFolderDepth:
			return nil
		case depth > 0 && (err != nil || !info.IsDir() && !info.Mode().IsRegular() || skip != nil && skip(from)):
			return nil
		case err != nil:
			return fmt.Errorf("%s: %w", from, phrase.Cause(err))
		case !info.IsDir():
			return cmp.Or(textfile.Copy(to, from), os.Chtimes(to, info.ModTime(), info.ModTime()))
		}
		entries, err := os.ReadDir(from)
		err = cmp.Or(err, os.MkdirAll(to, 0o777))
		for i := 0; i < len(entries) && err == nil; i++ {
			err = walk(filepath.Join(to, entries[i].Name()), filepath.Join(from, entries[i].Name()), depth+1)
		}
		return err
	}
	return walk(to, from, 0)
}

// checkRoom finds a full disk or quota by writing, which alone tells for sure.
func checkRoom(dir string) error {
	const probeSize = 16 << 10 // more than file systems keep beside a file's name
	probe, err := os.CreateTemp(dir, ".room-")
	if err == nil {
		_, err = probe.Write(make([]byte, probeSize))
		err = cmp.Or(err, probe.Close())
		_ = os.Remove(probe.Name())
	}
	if isFull(err) {
		return blocked("cannot write in %s: %w", dir, phrase.Cause(err))
	}
	return nil
}
