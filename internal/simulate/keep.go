package simulate

import (
	"cmp"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/mpcotool/mpcotool/internal/study"
)

// PrintedFile holds what a run printed, in a folder that is kept.
const PrintedFile = "printed.txt"

// listBefore lists the shared folder, so that keep can tell what the run wrote there.
func (a *attempt) listBefore() listing {
	if a.InScratch() {
		return nil
	}
	return list(a.dir)
}

// keep copies the run's files to keepIn. Made-up names lose their ending.
func (a *attempt) keep(before listing) error {
	after := list(a.dir)
	for _, name := range before.differences(after) {
		from, found := filepath.Join(a.dir, name), after[name]
		to := filepath.Join(a.keepIn, strings.ReplaceAll(name, a.ending, ""))
		if _, stays := after[name]; !stays || strings.HasPrefix(from, a.keepIn) || a.belongsToAnotherRun(name) {
			continue
		}
		err := os.MkdirAll(filepath.Dir(to), 0o777)
		switch {
		case found.mode.IsDir():
			err = os.MkdirAll(to, 0o777)
		case found.mode&fs.ModeSymlink != 0:
			target, _ := os.Readlink(from)
			_ = os.Symlink(target, to) // not every system allows one
		case found.mode.IsRegular():
			err = cmp.Or(err, copyTree(to, from, nil))
		}
		if err != nil {
			return err
		}
	}
	for k := range a.answer.Scores {
		if name := strings.ReplaceAll(a.files[k], a.ending, ""); len(list(a.keepIn, name)) > 0 {
			a.answer.Scores[k].File = name
		}
	}
	if a.Cleaner != nil && a.Workdir == study.Shared {
		_ = a.start(a.Cleaner, nil) // the files are safe, and the value is read
	}
	return WriteBeside(a.keepIn, PrintedFile, a.transcript)
}

// belongsToAnotherRun tells the files of a search that is under way in the same folder.
func (a *attempt) belongsToAnotherRun(name string) bool {
	return strings.Contains(name, "-"+a.Tag) && !strings.Contains(name, a.ending)
}

// WriteBeside adds a file of ours to a run's folder, under a name that the run has not used.
func WriteBeside(dir, name string, text []byte) error {
	for {
		if _, err := os.Lstat(filepath.Join(dir, name)); err != nil {
			return os.WriteFile(filepath.Join(dir, name), text, 0o666)
		}
		name = "mpcotool-" + name
	}
}
