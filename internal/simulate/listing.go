package simulate

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
)

// A listing has the entries under a folder, by their relative paths.
type listing map[string]entry

// An entry holds enough to tell that a file has changed.
type entry struct {
	mode           fs.FileMode
	size, modified int64
}

// mostListed keeps the listing of a folder such as the user's home short.
const mostListed = 200_000

// list does not follow links. With names, it lists only those and what they hold.
func list(dir string, names ...string) listing {
	entries := listing{}
	if names == nil {
		names = []string{"."}
	}
	// Breadth first, so that what the limit cuts off lies deep.
	for queue := slices.Clone(names); len(queue) > 0 && len(entries) < mostListed; queue = queue[1:] {
		name := filepath.Clean(queue[0])
		switch info, err := os.Lstat(filepath.Join(dir, name)); {
		case err != nil || !filepath.IsLocal(name):
		case !info.IsDir():
			entries[name] = entry{info.Mode(), info.Size(), info.ModTime().UnixNano()}
		default:
			entries[name] = entry{mode: fs.ModeDir}
			inner, _ := os.ReadDir(filepath.Join(dir, name))
			for _, e := range inner {
				queue = append(queue, filepath.Join(name, e.Name()))
			}
		}
	}
	delete(entries, ".")
	return entries
}

func (l listing) names() []string { return slices.Sorted(maps.Keys(l)) }

// differences names, in order, the entries that are new, changed or gone in later.
func (l listing) differences(later listing) (names []string) {
	for name, e := range later {
		if earlier, known := l[name]; !known || earlier != e {
			names = append(names, name)
		}
	}
	for name := range l {
		if _, stays := later[name]; !stays {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}
