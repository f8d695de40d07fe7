package diffev

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/diffev/macro"
	"github.com/mpcotool/mpcotool/internal/method/evolve"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

// A backup keeps, for each member, the file of the child that it came from.
//
// The new files are staged under hidden names, and take their places only after
// GENERATION has been written. So members may change places, and a kill leaves
// files and members in step.
type backup struct{ source, ending, copy string }

func (r *refinement) addBackup(args []string) error {
	if len(args) == 1 && args[0] == "NONE" {
		r.backups = nil
		return nil
	} else if len(args) == 1 {
		return macro.Comm.Errorf(-6, "give the source and the copy, or NONE")
	}
	b := backup{source: strings.TrimSuffix(args[0], "."), copy: strings.TrimSuffix(args[len(args)-1], ".")}
	if len(args) == 3 {
		b.ending = "." + strings.TrimPrefix(args[1], ".")
	}
	r.backups = append(slices.DeleteFunc(r.backups, func(old backup) bool { return old.copy == b.copy && old.ending == b.ending }), b)
	return nil
}

func (b backup) kept(member int) string { return numbered(b.copy, member+1) + b.ending }

func (b backup) staged(member, generation int) string {
	dir, name := filepath.Split(b.kept(member))
	return fmt.Sprintf("%s.%s.for-%d", dir, name, generation)
}

func (r *refinement) stageBackups(survivors []evolve.Survivor) {
	for _, b := range r.backups {
		var first error
		failures := 0
		for j, s := range survivors {
			staged := b.staged(j, r.header.generation)
			_, _ = os.Remove(staged), os.Remove(staged+missingMark)
			var err error
			if s.Child && math.IsNaN(s.Cost) && !r.header.hasResult(s.Index) && !r.noResultFiles {
				err = fmt.Errorf("child %d was not scored, so its files are another's", s.Index+1)
			} else if s.Child {
				err = textfile.Copy(staged, numbered(b.source, s.Index+1)+b.ending)
			} else if s.Index != j && os.Link(b.kept(s.Index), staged) != nil {
				err = textfile.Copy(staged, b.kept(s.Index))
			}
			if err != nil {
				// The mark stands for "no file", so that no other member's is taken for this one's.
				_, _ = os.Remove(staged), os.WriteFile(staged+missingMark, nil, 0o666)
				first, failures = cmp.Or(first, err), failures+1
			}
		}
		if first != nil {
			r.in.Warnf("%d members have no backup in %s: %v", failures, b.copy, first)
		}
	}
}

const missingMark = ".none"

// publishBackups also finishes what a killed compare has left staged.
func (r *refinement) publishBackups(generation int) {
	for _, b := range r.backups {
		for j := range r.header.members {
			staged := b.staged(j, generation)
			if exists(staged + missingMark) {
				_, _ = os.Remove(b.kept(j)), os.Remove(staged+missingMark)
			} else if exists(staged) { // most members have nothing staged
				_ = textfile.Rename(staged, b.kept(j))
			}
			_ = os.Remove(staged) // which a rename between links to one file leaves
		}
	}
}
