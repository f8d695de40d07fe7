package diffev

import "github.com/mpcotool/mpcotool/internal/diffev/macro"

var topics = []macro.Topic{
	{Name: "description", Text: `This program looks for the parameters with the lowest cost, R, by differential
evolution. It keeps a population of members, and breeds children from their
differences. It computes no R itself: your program does that for each child.
"help refinement" says how a refinement goes.`},
	{Name: "news", Text: `This is mpcotool's diffev, which runs the macros of DIFFEV 5.1. Unlike that:
- No member holds an R that is not its own. An old result file does not count.
- After a kill, run_mpi skips the jobs that had finished. It needs no MPI.
- init keeps the logs of the refinement before, and the folder is locked.
- "mpcotool status FOLDER" and "mpcotool report FOLDER" show a refinement.`},
	{Name: "refinement", Text: `Set the sizes, limits and file names, and call init. Then repeat: run your cost
program (system or run_mpi), which reads each trial file and writes a result
file with the child's number and its R; and call compare. To restart, repeat the
settings and leave out init. 10 to 20 members for each parameter, with diff_f
and diff_cr near 0.8, make a good start.`},
	{Name: "variables", Text: `pop_gen[1]                 the generation, which is the number of compares so far
pop_n[1] pop_c[1]          members and children; at least 4
pop_dimx[1]                parameters; set it before the arrays below
pop_xmin[i] pop_xmax[i]    hard limits of parameter i
pop_smin[i] pop_smax[i]    where init draws it from
pop_sig[i] pop_lsig[i]     noise for a zero difference, and for local moves
diff_f[1] diff_cr[1]       factor (0.81) and crossover probability (0.9)
diff_k[1] diff_lo[1]       base point (1) and local-search probability (0)
pop_t[i,j] child_val[j]    value i and R of child j
These can only be read:
pop_v[i,j] rvalue[j]       value i and R of member j
bestm[1] bestr[1]          the best member and its R
worstm[1] worstr[1]        the worst
diff_sel[1]                the selection: 0 compare, 1 best,all, 2 best,children
p[i]                       in a constraint, value i of the candidate`},
}
