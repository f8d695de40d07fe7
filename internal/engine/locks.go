package engine

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/mpcotool/mpcotool/internal/input"
	"github.com/mpcotool/mpcotool/internal/journal"
	"github.com/mpcotool/mpcotool/internal/result"
)

// locks keep two searches from writing one file. Those with different result
// files may still share the variables file, or the optimal inputs.
type locks struct {
	held []*journal.Lock
	// optimalTaken is set if another search is to write the optimal inputs.
	optimalTaken bool
}

func takeLocks(p *input.Problem, ranks int) (*locks, error) {
	l, paths := &locks{}, p.Paths()
	take := func(path string) (busy *journal.BusyError, err error) {
		lock, err := journal.TakeLock(path)
		if err == nil {
			l.held = append(l.held, lock)
		}
		busy, _ = errors.AsType[*journal.BusyError](err)
		return busy, err
	}
	switch busy, err := take(paths.Lock); {
	case err == nil:
	case busy == nil:
		return nil, fmt.Errorf("cannot write in the folder of %s: %w", result.Short(paths.Result), cmp.Or(errors.Unwrap(err), err))
	case ranks == 1 && os.Getenv("SLURM_STEP_NUM_TASKS") > "1":
		return nil, fmt.Errorf("%s is %w; srun started the tasks without MPI, so give it --mpi=pmix or --mpi=pmi2", result.Short(paths.Result), busy)
	default:
		return nil, fmt.Errorf("%s is %w: another search is running on it; wait for that one, or name another result file", result.Short(paths.Result), busy)
	}
	// Where one of the others cannot be made, writing the file itself will say why.
	if paths.VariablesLock != "" {
		if busy, _ := take(paths.VariablesLock); busy != nil {
			l.release()
			return nil, fmt.Errorf("%s is %w: another search is writing it; wait for that one, or name another variables file after the result file",
				result.Short(paths.Variables), busy)
		}
	}
	if p.Optimal != nil {
		busy, _ := take(paths.OptimalLock)
		l.optimalTaken = busy != nil
	}
	return l, nil
}

// check gives an error if another search has taken the result files over.
func (l *locks) check() error { return l.held[0].Check() }

func (l *locks) release() {
	for _, lock := range l.held {
		lock.Release()
	}
}
