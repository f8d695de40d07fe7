package engine

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"github.com/mpcotool/mpcotool/internal/text/duration"
)

var (
	errMaxTime = errors.New("the time given by --max-time is up")
	errJobTime = errors.New("the Slurm job is near its time limit")
)

const (
	// A search stops this long before its time is up, to write its files. A short time
	// gives up only a share of itself.
	maxTimeMargin, maxTimeShare         = 5 * time.Second, 50
	leastJobMargin, jobMargin, jobShare = 2 * time.Second, time.Minute, 10
	// lastInquiry is how near the job's end Slurm is no longer asked for it.
	lastInquiry = 10 * time.Minute
	// squeuePatience outlasts a busy controller's retries.
	squeuePatience = time.Minute
)

// withDeadlines ends the context shortly before maxTime, or the Slurm job, runs out.
func withDeadlines(parent context.Context, began time.Time, maxTime time.Duration) (context.Context, func()) {
	ctx, cancel := context.WithCancelCause(parent)
	stopAt := func(end time.Time, cause error) {
		select {
		case <-ctx.Done():
		case <-time.After(time.Until(end)):
			cancel(cause)
		}
	}
	if maxTime > 0 {
		go stopAt(began.Add(maxTime-min(maxTime/maxTimeShare, maxTimeMargin)), errMaxTime)
	}
	go func() {
		end := jobEnd(ctx)
		left := time.Until(end)
		margin := min(max(left/jobShare, leastJobMargin), jobMargin, left/2)
		// An administrator may have moved the limit meanwhile.
		for !end.IsZero() && time.Until(end) > lastInquiry && ctx.Err() == nil {
			select {
			case <-ctx.Done():
			case <-time.After(time.Until(end) / 2):
				if asked := askSlurm(ctx); !asked.IsZero() {
					end = asked
				}
			}
		}
		if !end.IsZero() {
			stopAt(end.Add(-margin), errJobTime)
		}
	}()
	return ctx, func() { cancel(nil) }
}

// jobEnd gives the zero time outside a Slurm job, or in one without a limit.
func jobEnd(ctx context.Context) time.Time {
	// Slurm sets this from version 23.02.
	if seconds, err := strconv.ParseInt(os.Getenv("SLURM_JOB_END_TIME"), 10, 64); err == nil && time.Unix(seconds, 0).After(time.Now()) {
		return time.Unix(seconds, 0)
	}
	return askSlurm(ctx)
}

func askSlurm(ctx context.Context) time.Time {
	job := os.Getenv("SLURM_JOB_ID")
	if _, err := strconv.Atoi(job); err != nil {
		return time.Time{}
	}
	// One task of an array has the number of the whole array.
	if array, task := os.Getenv("SLURM_ARRAY_JOB_ID"), os.Getenv("SLURM_ARRAY_TASK_ID"); array != "" && task != "" {
		job = array + "_" + task
	}
	ctx, cancel := context.WithTimeout(ctx, squeuePatience)
	defer cancel()
	asked := time.Now()
	output, _ := exec.CommandContext(ctx, "squeue", "--noheader", "--jobs="+job, "--format=%L").Output()
	text, _, _ := strings.Cut(strings.TrimSpace(string(output)), "\n")
	left, err := duration.ReadSlurm(text)
	if err != nil || left == 0 {
		return time.Time{}
	}
	return asked.Add(left)
}
