package cli

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/mattn/go-shellwords"

	"github.com/mpcotool/mpcotool/internal/app/batch"
	"github.com/mpcotool/mpcotool/internal/engine"
	"github.com/mpcotool/mpcotool/internal/result"
	"github.com/mpcotool/mpcotool/internal/text/duration"
	"github.com/mpcotool/mpcotool/internal/text/shell"
	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

func defineSubmit(flags *flag.FlagSet) action {
	o, job := defineSearch(flags), defineJob(flags)
	onlyPrint := flags.Bool("print", false, "only print the script")
	pbs := flags.Bool("pbs", false, "write for PBS (default: only where there is qsub and no sbatch)")
	torque := flags.Bool("torque", false, "write for Torque's kind of PBS (default: if qsub says so)")
	printMPI := flags.Bool("print-mpi", false, "only print the --mpi type of srun that suits the loaded MPI library")
	return func(c *call, operands []string) int {
		if *printMPI {
			return c.print(batch.SlurmPlugin(c.ctx) + "\n")
		}
		p, faults := withOperands(o.Input, operands).Prepare()
		if !c.show(faults) {
			return engine.StatusBadInput
		}
		self, err := os.Executable()
		if err != nil {
			return c.fail(engine.StatusFailed, "%v", err)
		}
		job.Name, job.Folder, job.Cores, job.GPUs = "mpcotool", p.Dir, p.Cores, p.GPUs
		job.SetsSlots, job.RetryFailed = o.Slots > 0, o.RetryFailed
		if name := "mpcotool-" + filepath.Base(p.Dir); batch.IsWord(name) {
			job.Name = name
		}
		job.Command = append(append([]string{self}, searchFlags(o)...), append([]string{"--", filepath.Base(p.Path)}, operands[1:]...)...)
		submitter, ending, write := "sbatch", ".sbatch", job.Slurm
		if *pbs || *torque || !onPath("sbatch") && onPath("qsub") {
			flavour := batch.AskQsub(c.ctx)
			if flavour == batch.GridEngine && !*pbs && !*torque {
				return c.fail(engine.StatusFailed, "this qsub is Grid Engine's, and submit writes only for Slurm and PBS; "+
					"submit a script of your own that runs: mpirun mpcotool --nthreads 1 --max-time TIME %s", shell.POSIX(operands...))
			}
			submitter, ending, write, job.Torque = "qsub", ".pbs", job.PBS, *torque || flavour == batch.Torque
		} else if job.MPI == "" && job.Setup == nil && job.Launcher == nil && onPath("srun") {
			job.MPI = batch.SlurmPlugin(c.ctx) // otherwise the job asks, once it has loaded its modules
		}
		job.Script = p.Paths().Stem + ending
		if *onlyPrint {
			return c.print(write())
		}
		if !onPath(submitter) {
			return c.fail(engine.StatusFailed, "%s is not on PATH; submit from the cluster's login node, or give --print to see the script", submitter)
		}
		if err := textfile.Replace(job.Script, []byte(write())); err != nil {
			return c.fail(engine.StatusFailed, "%v", err)
		}
		submit := exec.CommandContext(c.ctx, submitter, job.Script)
		submit.Dir, submit.Stdout, submit.Stderr = p.Dir, c.stdout, c.stderr
		if err := submit.Run(); err != nil {
			return c.fail(engine.StatusFailed, "%s refused %s (%v); change the flags, or edit that script and submit it yourself", submitter, result.Short(job.Script), err)
		}
		fmt.Fprintf(c.stderr, "The script is %s. To follow the search: mpcotool status %s\n", result.Short(job.Script), shell.Words(operands...))
		return 0
	}
}

func defineJob(flags *flag.FlagSet) *batch.Job {
	job := &batch.Job{Time: 12 * time.Hour}
	wholeNumber(flags, "nodes", 1, 1e6, "`N` nodes (default 1); whole ones under Slurm, unless tasks are counted", func(n int64) { job.Nodes = int(n) })
	wholeNumber(flags, "ntasks", 1, 1e7, "`N` ranks, each with one simulator, wherever there is room", func(n int64) { job.Tasks = int(n) })
	wholeNumber(flags, "ntasks-per-node", 1, 1e4, "`N` such ranks on each node (default under PBS: 16)", func(n int64) { job.TasksPerNode = int(n) })
	flags.Func("time", "the `TIME` limit of one job: 12:00:00 (the default), 90m, or minutes", func(text string) (err error) {
		if job.Time, err = duration.ReadSlurm(text); err == nil && job.Time < time.Second {
			return errors.New("must be at least a second")
		}
		return err
	})
	word := func(into *string) func(string) error {
		return func(text string) error {
			if *into = text; !batch.IsWord(text) {
				return errors.New("must be one plain word")
			}
			return nil
		}
	}
	flags.Func("account", "the `NAME` of the account to charge", word(&job.Account))
	for _, name := range []string{"queue", "partition"} {
		flags.Func(name, "the `NAME` of the queue", word(&job.Queue))
	}
	flags.Func("mpi", "srun's MPI `TYPE` (default: the one that suits the loaded MPI library)", word(&job.MPI))
	flags.Func("launcher", "the `COMMAND` that starts the ranks, in place of srun or mpirun", func(text string) (err error) {
		if job.Launcher, err = shellwords.Parse(text); err == nil && len(job.Launcher) == 0 {
			return errors.New("must name a program")
		}
		return err
	})
	flags.Func("extra", "a further `LINE`, as often as needed: a directive (--mem=4G) or a command (module load gcc)", func(line string) error {
		switch line = strings.TrimSpace(line); {
		case strings.ContainsAny(line, "\r\n"):
			return errors.New("must be one line; give --extra once for each")
		case strings.HasPrefix(line, "-") || strings.HasPrefix(line, "#SBATCH") || strings.HasPrefix(line, "#PBS"):
			job.Directives = append(job.Directives, line)
		default:
			job.Setup = append(job.Setup, line)
		}
		return nil
	})
	return job
}

func searchFlags(o *engine.Options) (words []string) {
	if o.Slots > 0 {
		words = append(words, "--nthreads", fmt.Sprint(o.Slots))
	}
	if o.Seed != nil {
		words = append(words, "--seed", fmt.Sprint(*o.Seed))
	}
	if o.Resume {
		words = append(words, "--resume")
	}
	if o.Algorithm != "" {
		words = append(words, "--algorithm", o.Algorithm)
	}
	if o.Budget > 0 {
		words = append(words, "--budget", fmt.Sprint(o.Budget))
	}
	if o.Width != "" {
		words = append(words, "--width", o.Width)
	}
	return words
}

func onPath(program string) bool {
	_, err := exec.LookPath(program)
	return err == nil
}
