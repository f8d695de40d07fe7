// Package table reads measurements and simulated series from tables.
//
// Its rule is that a file is read correctly or refused. It never guesses
// between two readings that give different numbers.
package table
