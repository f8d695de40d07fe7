package suite

import (
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
)

func init() {
	builders["hymod"] = buildHymod
	builders["hbv"] = buildHBV
	builders["hbv-kge"] = func(p *Problem) error {
		p.kge, p.Scalar = true, true
		return buildHBV(p)
	}
}

// The days that fill the stores before any is scored.
const hymodWarmUp, hbvWarmUp = 366, 180

// buildHymod reads rows of date;rain;evaporation;discharge under a header.
func buildHymod(p *Problem) error {
	text, err := os.ReadFile(p.Data)
	if err != nil {
		return fmt.Errorf("hymod needs its record: %w", err)
	}
	var rain, evaporation []float64
	for day, line := range strings.Fields(string(text[strings.IndexByte(string(text), '\n')+1:])) {
		var row [3]float64
		for i, field := range strings.SplitN(line, ";", 4)[1:] {
			if row[i], err = strconv.ParseFloat(field, 64); err != nil {
				return err
			}
		}
		if rain, evaporation = append(rain, row[0]), append(evaporation, row[1]); day >= hymodWarmUp {
			p.Measured = append(p.Measured, row[2])
		}
	}
	for _, r := range [][2]float64{{1, 500}, {0.1, 2}, {0.1, 0.99}, {0.001, 0.1}, {0.1, 0.99}} {
		p.variable(r[0], r[1], false)
	}
	p.Floor, p.Target = 7.504905, 7.508
	p.model = func(x, y []float64) { hymod(x, rain, evaporation, y) }
	return nil
}

func hymod(x, rain, evaporation, y []float64) {
	var soil, slow float64
	var quick [3]float64
	full := x[0] / (x[1] + 1)
	for t := range rain {
		next := soil
		if rain[t] > 0 {
			level := min(1-math.Pow(math.Abs(1-soil/full), 1/(x[1]+1))+rain[t]/x[0], 1)
			next = full * (1 - math.Pow(1-level, x[1]+1))
		}
		excess := max(rain[t]-(next-soil), 0)
		soil, slow = max(next-next/full*evaporation[t], 0), slow+(1-x[2])*excess
		base, flow := x[3]*slow, x[2]*excess
		slow -= base
		for i := range quick {
			quick[i] += flow
			flow = x[4] * quick[i]
			quick[i] -= flow
		}
		if t >= hymodWarmUp {
			y[t-hymodWarmUp] = (base + flow) * 1.783e6 / 86400
		}
	}
}

type weather struct{ temperature, evaporation, rain float64 }

func buildHBV(p *Problem) error {
	const days = 730
	for _, r := range [][2]float64{
		{-2.5, 2.5}, {0.5, 8}, {0.5, 1.5}, {0, 0.1}, {0, 0.2}, {50, 500}, {0.3, 1},
		{1, 6}, {0, 4}, {0, 50}, {0.1, 0.6}, {0.02, 0.25}, {0.002, 0.08}, {1, 6},
	} {
		p.variable(r[0], r[1], false)
	}
	record := make([]weather, hbvWarmUp+days)
	anomaly, chance := 0.0, 0.3
	for t := range record {
		day := &record[t]
		anomaly = 0.7*anomaly + 2.5*p.draws.normal()
		day.temperature = 5 + 11*math.Cos(2*math.Pi*float64(t)/365) + anomaly
		day.evaporation = max(0.16*day.temperature, 0)
		wet := p.draws.uniform() < chance
		amount := 6 * math.Pow(-math.Log(p.draws.uniform()), 1.3)
		if chance = 0.3; wet {
			day.rain, chance = amount, 0.65
		}
	}
	p.model = func(x, y []float64) { hbv(x, record, y) }
	p.synthesise(days, 0.15, 1.02)
	return nil
}

// hbv has snow, soil, two stores and a triangular delay. The snow threshold x[0]
// makes the objective jump.
func hbv(x []float64, record []weather, y []float64) {
	var snow, water, upper, before float64
	var weights, past [7]float64
	soil, lower := x[5]/2, 20.0
	for k := range weights {
		u := min(float64(k+1)/x[13], 1)
		share := 1 - 2*square(1-u)
		if u < 0.5 {
			share = 2 * u * u
		}
		weights[k], before = share-before, share
	}
	for t, day := range record {
		warmth := day.temperature - x[0]
		melt := -min(-x[3]*x[1]*warmth, water)
		if warmth > 0 {
			melt = min(x[1]*warmth, snow)
		}
		if warmth < 0 {
			snow += x[2] * day.rain
		} else {
			water += day.rain
		}
		snow, water = snow-melt, water+melt
		in, recharge := max(water-x[4]*snow, 0), 0.0
		if in > 0 {
			recharge = in * math.Pow(min(soil/x[5], 1), x[7])
		}
		water, soil = water-in, soil+(in-recharge)
		if soil > x[5] {
			recharge, soil = recharge+(soil-x[5]), x[5]
		}
		soil -= min(soil, day.evaporation*min(soil/(x[6]*x[5]), 1))
		upper += recharge
		down := min(x[8], upper)
		upper, lower = upper-down, lower+down
		fast := x[10] * max(upper-x[9], 0)
		middle, slow := x[11]*(upper-fast), x[12]*lower
		upper, lower = upper-(fast+middle), lower-slow
		copy(past[1:], past[:])
		past[0] = fast + middle + slow
		if t >= hbvWarmUp {
			flow := 0.0
			for k, weight := range weights {
				flow += weight * past[k]
			}
			y[t-hbvWarmUp] = flow
		}
	}
}
