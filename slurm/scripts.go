// Package slurm holds the batch scripts that "mpcotool submit" fills in. It
// lies beside them because Go embeds no file from another folder.
package slurm

import _ "embed"

// SlurmScript is mpcotool.sbatch.
//
//go:embed mpcotool.sbatch
var SlurmScript string

// PBSScript is mpcotool.pbs.
//
//go:embed mpcotool.pbs
var PBSScript string
