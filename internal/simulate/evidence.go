package simulate

import (
	"cmp"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/mpcotool/mpcotool/internal/study"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

// The evidence travels to rank 0 in one message, and many slots may fail at once.
const (
	mostEvidence = 64 << 20
	// leastEvidence is what a file keeps however many there are, for its start and end.
	leastEvidence     = 2 << 10
	mostEvidenceFiles = 10_000
	// mostUnchanged bounds the files that rank 0 adds from the model's own folder.
	mostUnchanged = 1 << 30
)

// Evidence is the folder of a failed run.
type Evidence struct {
	Files []EvidenceFile
	// Notes say what was cut or left out.
	Notes []string
}

// An EvidenceFile is a file, a folder or a link.
type EvidenceFile struct {
	Name string // relative to the run's folder
	Mode fs.FileMode
	Data []byte // for a link, where it leads
	// Unchanged marks a file that is as in the model's folder, and has no Data.
	Unchanged bool
}

// lastPrinted is what a failure without evidence keeps for its message.
func lastPrinted(printed []byte) []byte {
	const most = 8 << 10
	return printed[max(0, len(printed)-most):]
}

func (a *attempt) gatherEvidence() *Evidence {
	switch a.Workdir {
	case study.Shared, study.InPlace: // the folder holds much else
		return gather(a.dir, list(a.dir, append(a.namesWith(a.ending), a.ownFiles()...)...), nil)
	case study.Copied:
		return gather(a.dir, list(a.dir), a.copy.pristine)
	}
	return gather(a.dir, list(a.dir), nil)
}

// gather shares the room so that only the largest files are cut.
func gather(dir string, entries, pristine listing) *Evidence {
	e := &Evidence{}
	var changed []string
	for _, name := range entries.names() {
		switch found := entries[name]; {
		case found.mode.IsDir():
			e.Files = append(e.Files, EvidenceFile{Name: name, Mode: found.mode})
		case found.mode&fs.ModeSymlink != 0:
			target, _ := os.Readlink(filepath.Join(dir, name))
			e.Files = append(e.Files, EvidenceFile{Name: name, Mode: found.mode, Data: []byte(target)})
		case !found.mode.IsRegular():
		case pristine[name] == found:
			e.Files = append(e.Files, EvidenceFile{Name: name, Mode: found.mode, Unchanged: true})
		default:
			changed = append(changed, name)
		}
	}
	if len(changed) > mostEvidenceFiles {
		e.Notes = append(e.Notes, fmt.Sprintf("only %d of its %d files are kept", mostEvidenceFiles, len(changed)))
		changed = changed[:mostEvidenceFiles]
	}
	slices.SortStableFunc(changed, func(a, b string) int { return cmp.Compare(entries[a].size, entries[b].size) })
	room := int64(mostEvidence)
	for i, name := range changed {
		size, share := entries[name].size, max(room/int64(len(changed)-i), leastEvidence)
		data, err := readEnds(filepath.Join(dir, name), size, share)
		if err != nil {
			e.Notes = append(e.Notes, fmt.Sprintf("%s could not be read: %v", name, err))
			continue
		} else if size > share {
			e.Notes = append(e.Notes, fmt.Sprintf("%s had %d bytes, and is cut to its start and end", name, size))
		}
		e.Files, room = append(e.Files, EvidenceFile{Name: name, Mode: entries[name].mode, Data: data}), room-int64(len(data))
	}
	return e
}

// readEnds gives a whole file, or about limit bytes from its start and end.
func readEnds(path string, size, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if size <= limit {
		return io.ReadAll(io.LimitReader(file, limit))
	}
	half := limit / 2
	start, err := io.ReadAll(io.NewSectionReader(file, 0, half))
	end, endErr := io.ReadAll(io.NewSectionReader(file, size-half, half))
	return append(fmt.Appendf(start, "\n[mpcotool: %d bytes are cut out here]\n", size-2*half), end...), cmp.Or(err, endErr)
}

// Write makes the run's folder again in dir. original is the model's folder.
func (e *Evidence) Write(dir, original string) error {
	room, left := int64(mostUnchanged), 0
	for _, f := range e.Files {
		path := filepath.Join(dir, f.Name)
		if !filepath.IsLocal(f.Name) {
			continue
		}
		err := os.MkdirAll(filepath.Dir(path), 0o777)
		switch {
		case err != nil:
		case f.Mode.IsDir():
			err = os.MkdirAll(path, 0o777)
		case f.Mode&fs.ModeSymlink != 0:
			_ = os.Symlink(string(f.Data), path) // not every system allows one
		case !f.Unchanged:
			err = os.WriteFile(path, f.Data, f.Mode.Perm()|0o600)
		default:
			if info, missing := os.Stat(filepath.Join(original, f.Name)); missing != nil || info.Size() > room {
				left++
			} else {
				room, err = room-info.Size(), textfile.Copy(path, filepath.Join(original, f.Name))
			}
		}
		if err != nil {
			return err
		}
	}
	if left > 0 {
		e.Notes = append(e.Notes, fmt.Sprintf("%d files that the run did not change are left out; the input names where they are", left))
	}
	return nil
}
