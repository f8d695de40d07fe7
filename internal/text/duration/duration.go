// Package duration reads lengths of time as people and Slurm write them.
package duration

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/mpcotool/mpcotool/internal/text/lazy"
	"github.com/mpcotool/mpcotool/internal/text/number"
)

var (
	clockPattern    = lazy.Pattern(`^(?:(\d+)-)?(\d+):([0-5]\d):([0-5]\d)$`)
	durationPattern = lazy.Pattern(`^(\d+\.?\d*|\.\d+)\s*([a-z]+)\s*`)
)

var unitSeconds = map[string]float64{
	"ms": 1e-3, "s": 1, "sec": 1, "second": 1, "seconds": 1, "m": 60, "min": 60, "minute": 60, "minutes": 60,
	"h": 3600, "hour": 3600, "hours": 3600, "d": 86400, "day": 86400, "days": 86400,
}

// Read reads seconds, a sum such as 11h30m, or Slurm's [days-]hh:mm:ss.
func Read(text string) (time.Duration, error) {
	text = strings.ToLower(strings.TrimSpace(text))
	seconds, err := number.ParseTyped(text)
	if clock := clockPattern().FindStringSubmatch(text); clock != nil {
		err = nil
		for i, unit := range []float64{86400, 3600, 60, 1} {
			n, _ := strconv.ParseFloat(clock[i+1], 64) // an absent part is 0
			seconds += n * unit
		}
	}
	for rest := text; err != nil; {
		part := durationPattern().FindStringSubmatch(rest)
		if part == nil || unitSeconds[part[2]] == 0 {
			if strings.Contains(text, ",") {
				return 0, errors.New("has a comma; write decimals with a point, not a decimal comma")
			}
			return 0, errors.New("is not a duration; write seconds, or such as 90s, 5m, 11h30m or 11:30:00")
		}
		n, _ := strconv.ParseFloat(part[1], 64)
		if seconds, rest = seconds+n*unitSeconds[part[2]], rest[len(part[0]):]; rest == "" {
			err = nil
		}
	}
	const tenYears = 3650 * 86400
	if seconds < 0 || seconds > tenYears {
		return 0, errors.New("must be a duration from 0 to ten years")
	}
	return time.Duration(math.Round(seconds * 1e9)), nil
}

// ReadSlurm reads a limit as sbatch does: minutes, mm:ss, hh:mm:ss, or days-hh
// with more parts or not. It also takes such as 11h30m.
func ReadSlurm(text string) (time.Duration, error) {
	days, rest, hasDays := strings.Cut(text, "-")
	if !hasDays {
		days, rest = "0", text
	}
	parts := strings.Split(rest, ":")
	if strings.Trim(days+rest, "0123456789:") != "" || len(parts) > 3 {
		return Read(text)
	}
	units := []string{"h", "m", "s"}
	if !hasDays && len(parts) < 3 {
		units = units[1:]
	}
	text = days + "d"
	for i, part := range parts {
		text += part + units[i]
	}
	return Read(text)
}
