package search

import (
	"maps"
	"slices"
)

// RegisteredAlgorithms lets the contract test cover a method as soon as it exists.
func RegisteredAlgorithms() []Algorithm { return slices.Sorted(maps.Keys(methods)) }
