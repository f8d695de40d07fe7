package cell

import (
	"strconv"
	"strings"
)

// A Clock is a time of day, or a duration such as 36:00.
type Clock struct {
	Seconds float64 // as the clock shows them
	Offset  float64 // of its zone, in seconds east of UTC
	Zoned   bool    // it states a zone
}

// ParseClock reads a time such as 14:30, 2:30:15.5 PM or 14:30-05:00.
func ParseClock(s string) (c Clock, ok bool) {
	n := skipDigits(s, 0)
	if n == 0 || n > 4 || skipDigits(s, n+1) != n+3 || s[n] != ':' || s[n+1] > '5' {
		return c, false
	}
	hours, _ := strconv.Atoi(s[:n])
	minutes, _ := strconv.Atoi(s[n+1 : n+3])
	seconds, s := cutSeconds(s[n+3:])
	s = strings.TrimPrefix(s, " ")
	if afternoon, found := halfOfDay(s); found {
		if hours > 12 {
			return c, false
		}
		hours, s = hours%12+afternoon, s[2:]
	}
	c.Seconds = float64(3600*hours+60*minutes) + seconds
	if s = strings.TrimLeft(s, " "); s == "" {
		return c, true
	}
	c.Offset, c.Zoned = ParseZone(s)
	return c, c.Zoned
}

// cutSeconds takes ":15" or ":15.5" off the start of s.
func cutSeconds(s string) (seconds float64, rest string) {
	if skipDigits(s, 1) != 3 || s[0] != ':' || s[1] > '6' {
		return 0, s
	}
	end := 3
	if len(s) > 4 && (s[3] == '.' || s[3] == ',') && isDigit(s[4]) {
		end = skipDigits(s, 4)
	}
	seconds, _ = strconv.ParseFloat(strings.Replace(s[1:end], ",", ".", 1), 64)
	return seconds, s[end:]
}

// halfOfDay gives 0 or 12 for text that starts with AM or PM.
func halfOfDay(s string) (hours int, found bool) {
	if len(s) >= 2 && strings.EqualFold(s[:2], "pm") {
		return 12, true
	}
	return 0, len(s) >= 2 && strings.EqualFold(s[:2], "am")
}

// zoneHours holds the abbreviations that agencies print. Those of North America
// are as the USGS uses them; IST and others with several meanings are left out.
var zoneHours = map[string]float64{
	"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3,
	"NST": -3.5, "NDT": -2.5, "AST": -4, "ADT": -3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6,
	"PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10, "JST": 9, "KST": 9,
	"AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
}

// ParseZone reads Z, EST, -05:00, +0530 or UTC-5 as seconds east of UTC.
func ParseZone(s string) (offset float64, ok bool) {
	sign := strings.IndexAny(s, "+-")
	if sign < 0 {
		hours, ok := zoneHours[strings.ToUpper(s)]
		return 3600 * hours, ok
	}
	if name := strings.ToUpper(s[:sign]); name != "" && name != "UTC" && name != "GMT" && name != "Z" {
		return 0, false
	}
	hh, mm, _ := strings.Cut(s[sign+1:], ":")
	if len(hh) == 4 && mm == "" {
		hh, mm = hh[:2], hh[2:]
	}
	if !isDigits(hh) || len(hh) > 2 || len(hh) == 1 && sign == 0 || mm != "" && (!isDigits(mm) || len(mm) != 2) {
		return 0, false
	}
	hours, _ := strconv.Atoi(hh)
	minutes, _ := strconv.Atoi(mm) // absent is 0
	if offset = float64(3600*hours + 60*minutes); s[sign] == '-' {
		offset = -offset
	}
	return offset, hours < 24 && minutes < 60
}
