package farm

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

var eight = []int{0, 1, 2, 3, 4, 5, 6, 7}

func TestTheRanksOfANodeShareItsCoresAndGPUs(t *testing.T) {
	whole := &machine{Node: "a", CPUs: eight, GPUs: []string{"0", "1", "2"}}
	for name, c := range map[string]struct {
		machines []*machine
		setup    Setup
		want     string // for each rank: first slot + slots x threads, and GPUs
	}{
		"unbound":        {[]*machine{whole, whole, whole, {Node: "b", CPUs: eight}}, Setup{}, "0+3x1[] 3+3x1[] 6+2x1[] 0+8x1[]"},
		"bound":          {[]*machine{{Node: "a", CPUs: eight[:1]}, {Node: "a", CPUs: eight[1:2]}}, Setup{}, "0+1x1[] 1+1x1[]"},
		"oversubscribed": {[]*machine{{Node: "a", CPUs: eight[:1]}, {Node: "a", CPUs: eight[:1]}}, Setup{}, "0+1x1[] 1+1x1[]"},
		"under a quota":  {[]*machine{{Node: "a", CPUs: eight, Allowed: 3}}, Setup{}, "0+3x1[]"},
		"with wide runs": {[]*machine{whole}, Setup{Cores: 4}, "0+2x4[]"},
		"with few slots": {[]*machine{whole, whole}, Setup{Slots: 2}, "0+2x2[] 2+2x2[]"},
		"one at a time":  {[]*machine{whole}, Setup{Exclusive: true}, "0+1x8[]"},
		"a GPU each":     {[]*machine{whole, whole}, Setup{GPUs: 1}, "0+2x2[0 2] 2+1x4[1]"},
		"two GPUs each":  {[]*machine{whole, whole, nil}, Setup{GPUs: 2, Slots: 5}, "0+1x4[0 1] 1+0x4[] 0+0x0[]"},
	} {
		workers, err := assignWorkers(c.machines, c.setup)
		var got []string
		for _, w := range workers {
			got = append(got, fmt.Sprintf("%d+%dx%d%v", w.FirstSlot, w.Slots, w.Threads, w.GPUs))
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: got %v and %v, want %v", name, got, err, c.want)
		}
	}
	if _, err := assignWorkers([]*machine{whole}, Setup{GPUs: 4}); err == nil {
		t.Error("three GPUs did for four")
	}
}

func TestANarrowMaskDrawsAdvice(t *testing.T) {
	for slots, want := range map[int]string{4: "needs 4 cores", 0: "the job has 8 cores", 1: ""} {
		m, s := []*machine{{CPUs: eight[:1], Bound: true, Granted: 8}}, Setup{Slots: slots}
		workers, _ := assignWorkers(m, s)
		if got := strings.Join(adviseOnResources(m, workers, s), ""); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%d slots drew %q", slots, got)
		}
	}
}

func TestASlotGetsItsShareOfEachListOfDevices(t *testing.T) {
	t.Setenv("CUDA_VISIBLE_DEVICES", "GPU-a, GPU-b,GPU-c,GPU-d,-1,5")
	t.Setenv("ROCR_VISIBLE_DEVICES", "4,5,6,7")
	workers, _ := assignWorkers([]*machine{thisMachine()}, Setup{Slots: 3, GPUs: 2})
	got := workers[0].Environment(1)
	for _, want := range []string{"MPCOTOOL_SLOT=1", "CUDA_VISIBLE_DEVICES=GPU-c,GPU-d", "ROCR_VISIBLE_DEVICES=6,7"} {
		if workers[0].Slots != 2 || !slices.Contains(got, want) {
			t.Errorf("%s is not among %q", want, got)
		}
	}
}
