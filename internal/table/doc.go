// Package table reads measurements and simulated series from text, workbooks and
// NetCDF files, and pairs them.
//
// Its rule is that a file is read correctly or refused. It never guesses between
// two readings that give different numbers, and a refusal names the attribute
// that settles the doubt.
//
// Both files of an experiment take the same way. A source is a file, parsed once
// into frames: tables whose columns are converted on demand. A request chooses a
// view of one frame, which is its rows and columns. The view of the measurements
// becomes a [Target], and the Target pairs the view of each output with them.
package table
