package diffev

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/mpcotool/mpcotool/internal/diffev/macro"
)

// cost depends on every value, and on how many there are.
func cost(x []float64) (sum float64) {
	for i, value := range x {
		sum += 1 + (value-float64(i))*(value-float64(i))
	}
	return sum
}

// A user types commands, and plays a cost program that sometimes fails.
type user struct {
	*testing.T
	*refinement
	rng   *rand.Rand
	typed []string
}

func (u *user) do(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	u.typed = append(u.typed, text)
	if err := os.WriteFile("step.mac", []byte(text), 0o666); err != nil {
		u.Fatal(err)
	}
	u.in.Run([]macro.Call{{Name: "step.mac"}}, false, false)
}

// restart is a new process, with the sizes that GENERATION has.
func (u *user) restart() {
	h, err := loadHeader(headerFile)
	if err != nil {
		h.sizes = sizes{members: 5, children: 6, dimension: 2}
	} else {
		u.unlockFolder()
	}
	u.refinement = newRefinement(strings.NewReader(""), io.Discard, io.Discard)
	u.do("seed %d\nselection best,all\npop_n[1]=%d\npop_c[1]=%d\npop_dimx[1]=%d", 1+u.rng.IntN(1e6), h.members, h.children, h.dimension)
	u.setLimits()
}

func (u *user) setLimits() {
	u.do("do i[1]=1,pop_dimx[1]\npop_xmin[i[1]]=-9\npop_xmax[i[1]]=9\npop_smin[i[1]]=-5\npop_smax[i[1]]=5\nenddo")
}

func (u *user) score(failing float64) {
	u.typed = append(u.typed, "(cost program)")
	for j := range u.header.children {
		if x, err := u.readTrial(j); err == nil && u.rng.Float64() >= failing {
			if err := os.WriteFile(childFile(u.header.results, j), fmt.Appendln(nil, j+1, cost(x)), 0o666); err != nil {
				u.Fatal(err)
			}
		}
	}
}

func (u *user) step() {
	parameter := 1 + u.rng.IntN(u.header.dimension)
	switch u.rng.IntN(24) {
	case 0:
		u.do("fix %d,%d", parameter, u.rng.IntN(3))
	case 1:
		u.do("fix %d,best", parameter)
	case 2:
		u.do("init %d", parameter)
	case 3:
		u.do("dismiss %d", 1+u.rng.IntN(4))
	case 4:
		u.do("pop_t[%d,%d]=%d", parameter, 1+u.rng.IntN(4), u.rng.IntN(3))
	case 5:
		u.do("write children")
	case 6:
		u.do("refine all\nselection %s", []string{"compare", "best,all", "best,children"}[u.rng.IntN(3)])
	case 7:
		if u.scored {
			u.do("%s[1]=%d", []string{"pop_n", "pop_c"}[u.rng.IntN(2)], 4+u.rng.IntN(4))
		}
	case 8:
		if u.scored {
			u.do("pop_dimx[1]=%d", 1+u.rng.IntN(3))
			u.setLimits()
		}
	case 9, 10:
		u.restart()
	case 11:
		u.do("init")
	case 12, 13, 14:
		u.do("compare")
	case 15, 16, 17:
		u.score(0.3)
	default:
		u.score(0)
		u.do("compare")
	}
}

func TestNoMemberEverHoldsAnRThatIsNotItsOwn(t *testing.T) {
	checked := 0
	for seed := range uint64(40) {
		t.Chdir(t.TempDir())
		u := &user{T: t, rng: rand.New(rand.NewPCG(seed, 0))}
		u.restart()
		u.do("init")
		for range 60 {
			u.step()
			for j := 0; u.scored && j < len(u.members); j++ {
				m := u.members[j]
				own := math.Abs(m.Cost-cost(m.X)) < 1e-7*m.Cost
				// A member that only fills the population has ten times the highest R.
				if own {
					checked++
				} else if m.Cost < dismissal && m.Cost < 9.99*cost(m.X) {
					t.Fatalf("seed %d: member %d is %v with R %v, not %v, after\n%s", seed, j+1, m.X, m.Cost, cost(m.X), strings.Join(u.typed, "\n"))
				}
			}
			if u.scored && u.bestValue < dismissal && math.Abs(u.bestValue-cost(u.members[u.best].X)) > 1e-7*u.bestValue && u.bestValue < 9.99*cost(u.members[u.best].X) {
				t.Fatalf("seed %d: bestr is %v for %v, after\n%s", seed, u.bestValue, u.members[u.best].X, strings.Join(u.typed, "\n"))
			}
		}
		u.unlockFolder()
	}
	if checked < 3000 {
		t.Errorf("only %d members had an R to check", checked)
	}
}

func TestResultFilesAreReadAsFortranDoesOrRefused(t *testing.T) {
	t.Chdir(t.TempDir())
	for text, want := range map[string]float64{
		"1;0.25": 0.25, "1 0.25/": 0.25, "1,0.25\r\n": 0.25, "1\n2.5d-1 ! R": 0.25, "1,5": 5, "1,5 ! R": 5, "1. 5, 7": 5,
		"1\t0,25": -1, "1;0,25": -1, "1, 0,25": -1, "1,000 0,25": -1, "1 1,5E-03": -1, "1/0.25": -1, "0.25": -1, "": -1,
	} {
		if err := os.WriteFile("R", []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		if got, err := readResult("R"); want < 0 && err == nil || want > 0 && got != want {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
}
