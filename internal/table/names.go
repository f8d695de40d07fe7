package table

import (
	"slices"
	"strings"
	"unicode"

	"github.com/mpcotool/mpcotool/internal/table/cell"
)

// What a column's name suggests. Names alone only warn or stop, and never choose.
const (
	siteWords = "site station stn sta gauge gage well bore borehole piezometer location loc id reach rch subbasin subcatchment basin catchment " +
		"hru node link sensor probe logger staid stationid siteid obsname observable observableid condition estacion estación messstelle"
	replicateWords = "rep reps repl replicate replicates replica replication repeat repetition trial run sample specimen dup duplicate " +
		"flask tube vial batch shot scan sweep cycle take aliquot"
	counterWords   = "n no nr num number r i j exp experiment test measurement reading obs set index"
	remarkWords    = "note notes remark remarks comment comments operator observer analyst phase branch direction"
	qualityWords   = "flag flags qc qa quality qualifier code cd status grade"
	deviationWords = "sd std stdev stddev stderr sigma σ se sem err error errors unc uncertainty deviation dev variance ci"
	periodWords    = "mean avg average total sum daily monthly yearly annual rain rainfall precip precipitation prcp"
)

// wordsOf parts a name such as "site_no" or "FlowSD (m3/s)" into words in lower case.
func wordsOf(name string) []string {
	var spaced []rune
	afterLower := false
	for _, r := range name {
		if afterLower && unicode.IsUpper(r) {
			spaced = append(spaced, ' ')
		}
		spaced, afterLower = append(spaced, unicode.ToLower(r)), unicode.IsLower(r)
	}
	return strings.FieldsFunc(string(spaced), func(r rune) bool { return !unicode.IsLetter(r) })
}

// namedUnit gives the seconds in the unit of time with which a name ends, or 0.
func namedUnit(name string) float64 {
	words := wordsOf(name)
	if len(words) == 0 {
		return 0
	}
	return cell.ParseUnit(words[len(words)-1])
}

func isAmong(word, list string) bool { return strings.Contains(" "+list+" ", " "+word+" ") }

// suggestsHours is false of "h", which is more often a head or a height.
func suggestsHours(name string) bool {
	p, _ := partNamed(name)
	return p == hourPart && !strings.EqualFold(wordsOf(name)[0], "h") || strings.EqualFold(name, "time")
}

// suggestsSite is true of "site_no" and "station code", but not of the readings in
// "well12", nor of their flags.
func suggestsSite(name string) bool {
	words := wordsOf(name)
	isCode := len(words) == 2 && isAmong(words[1], "code cd")
	return suggests(name, siteWords) && !strings.ContainsAny(name, "0123456789") && (isCode || !suggests(name, qualityWords))
}

// suggests reports whether a name has a word of a list.
func suggests(name, list string) bool {
	return slices.ContainsFunc(wordsOf(name), func(word string) bool { return isAmong(word, list) })
}
