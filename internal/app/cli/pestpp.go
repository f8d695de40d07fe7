package cli

import (
	"cmp"
	"errors"
	"path/filepath"
	"strings"

	"github.com/mpcotool/mpcotool/internal/engine"
	"github.com/mpcotool/mpcotool/internal/input/pest"
	"github.com/mpcotool/mpcotool/internal/result"
)

// pestppMethods are the programs of PEST++ under whose names mpcotool may be started.
var pestppMethods = map[string]string{"pestpp-glm": pest.LeastSquares, "pestpp-ies": pest.Ensemble}

// pestppMethod gives the method that a program's name stands for, or "".
func pestppMethod(program string) string {
	return pestppMethods[strings.TrimSuffix(strings.ToLower(filepath.Base(program)), ".exe")]
}

// withoutPESTPPSwitches drops the switches that PEST++ takes after a control file.
// A search resumes by itself, and needs neither a manager nor agents.
func withoutPESTPPSwitches(args []string) (rest []string, isManager bool, err error) {
	for i := 0; i < len(args); i++ {
		switch strings.ToLower(args[i]) {
		case "/r", "/j":
		case "/h":
			if i++; i == len(args) || !strings.HasPrefix(args[i], ":") {
				return nil, false, errors.New("there are no agents here; start one search, with --nthreads N or under mpirun -np N")
			}
			isManager = true
		default:
			rest = append(rest, args[i])
		}
	}
	return rest, isManager, nil
}

// asPESTPP gives the input as that program takes it, which needs no ending.
func asPESTPP(in engine.Input, method string) engine.Input {
	if in.PEST, in.Algorithm = true, cmp.Or(in.Algorithm, method); !result.Exists(in.Path) && result.Exists(in.Path+".pst") {
		in.Path += ".pst"
	}
	return in
}
