package cell

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// digitsOf gives the most digits of each directive that reads a number.
var digitsOf = [256]int{'Y': 4, 'y': 2, 'm': 2, 'd': 2, 'e': 2, 'j': 3, 'H': 2, 'I': 2, 'M': 2, 'S': 2}

const otherDirectives = "fpbBaAzZ%"

// Has reports whether the pattern holds one of the directives with these letters.
func (f *Format) Has(letters string) bool {
	for i := 0; i+1 < len(f.Pattern); i++ {
		if f.Pattern[i] == '%' {
			if i++; strings.IndexByte(letters, f.Pattern[i]) >= 0 {
				return true
			}
		}
	}
	return false
}

// IsDated reports whether the pattern gives dates, and not just times of day.
func (f *Format) IsDated() bool { return f.Has("YymdejbB") }

func (f *Format) checkPattern() error {
	seen := map[byte]bool{}
	for i := 0; i < len(f.Pattern); i++ {
		if f.Pattern[i] != '%' {
			continue
		}
		if i++; i == len(f.Pattern) || digitsOf[f.Pattern[i]] == 0 && strings.IndexByte(otherDirectives, f.Pattern[i]) < 0 {
			return fmt.Errorf("%q is not one of %%Y %%y %%m %%b %%d %%j %%H %%I %%p %%M %%S %%f %%z %%a", f.Pattern[i-1:min(i+1, len(f.Pattern))])
		}
		if letter := f.Pattern[i]; seen[letter] && letter != '%' {
			return fmt.Errorf("it has %%%c twice; %%m is the month, and %%M the minute", letter)
		}
		seen[f.Pattern[i]] = true
	}
	switch {
	case f.Has("de") && !f.Has("mbB"):
		return errors.New("it has a day but no month; %m is the month, and %M the minute")
	case f.IsDated() && !f.Has("Yy") && f.Year == 0:
		return errors.New(`it has no year; end it with one, as in "%m/%d %H:%M in 2021"`)
	case f.Has("I") && !f.Has("p"):
		return errors.New("%I needs %p for AM and PM; %H is the hour from 0 to 24")
	}
	return nil
}

// patternFields are the parts of a time that a pattern has found.
type patternFields struct {
	year, month, day, dayOfYear int
	hours, minutes, afternoon   int
	seconds                     float64
	clock                       Clock
}

// Match reads s by the pattern. It gives the start of the day in seconds since
// 1970, which is 0 for a pattern without a date, and the time from then on.
func (f *Format) Match(s string, year int) (midnight float64, clock Clock, ok bool) {
	found := patternFields{year: year, month: 1, day: 1}
	s = f.restoreZeros(strings.TrimSpace(s))
	for i := 0; i < len(f.Pattern); i++ {
		switch f.Pattern[i] {
		case ' ', ',': // joined columns are parted by a space
			s, ok = strings.TrimLeft(s, " \t,"), true
		case '%':
			i++
			if s, ok = found.take(f.Pattern[i], s); ok && f.Pattern[i] == 'S' && !f.Has("f") && len(s) > 1 && s[0] == '.' && isDigit(s[1]) {
				s, ok = found.take('f', s[1:])
			}
		default:
			s, ok = strings.CutPrefix(s, f.Pattern[i:i+1])
		}
		if !ok {
			return 0, clock, false
		}
	}
	if f.Has("p") {
		ok = found.hours <= 12
		found.hours = found.hours%12 + found.afternoon
	}
	clock = found.clock
	clock.Seconds = float64(3600*found.hours+60*found.minutes) + found.seconds
	if !ok || s != "" || found.minutes > 59 || found.seconds >= 61 || f.IsDated() && clock.Seconds > Day {
		return 0, clock, false
	}
	switch {
	case f.Has("j"):
		midnight, ok = DayOfYear(found.year, found.dayOfYear)
	case f.IsDated():
		midnight, ok = Date(found.year, found.month, found.day)
	}
	return midnight, clock, ok
}

// restoreZeros pads the last word of s where the pattern ends in several numbers
// with nothing between them. Programs print 01032 as 1032, and 00:30 as 30.
func (f *Format) restoreZeros(s string) string {
	pattern, width, count := f.Pattern, 0, 0
	for n := len(pattern); n >= 2 && pattern[n-2] == '%' && digitsOf[pattern[n-1]] > 0; n = len(pattern) {
		pattern, width, count = pattern[:n-2], width+digitsOf[pattern[n-1]], count+1
	}
	start := strings.LastIndexByte(s, ' ') + 1
	if word := s[start:]; count > 1 && isDigits(word) && len(word) < width && !strings.HasPrefix(f.Pattern[len(pattern):], "%Y") {
		return s[:start] + strings.Repeat("0", width-len(word)) + word
	}
	return s
}

// take reads one directive from the start of s.
func (p *patternFields) take(directive byte, s string) (rest string, ok bool) {
	if most := digitsOf[directive]; most > 0 {
		return p.takeNumber(directive, strings.TrimLeft(s, " "), most)
	}
	end := strings.IndexFunc(s+" ", func(r rune) bool { return !unicode.IsLetter(r) })
	switch directive {
	case 'f':
		end = skipDigits(s, 0)
		fraction, _ := strconv.ParseFloat("0."+s[:end], 64)
		p.seconds, ok = p.seconds+fraction, end > 0
	case 'p':
		p.afternoon, ok = halfOfDay(s[:end])
	case 'b', 'B':
		p.month = MonthNumber(s[:end])
		ok = p.month > 0
	case 'a', 'A':
		ok = end > 0
	case 'z', 'Z':
		end = strings.IndexByte(s+" ", ' ')
		p.clock.Offset, ok = ParseZone(s[:end])
		p.clock.Zoned = true
	default:
		return strings.CutPrefix(s, "%")
	}
	return s[end:], ok
}

func (p *patternFields) takeNumber(directive byte, s string, most int) (rest string, ok bool) {
	end := min(skipDigits(s, 0), most)
	n, err := strconv.Atoi(s[:end])
	switch directive {
	case 'Y':
		p.year = n
		return s[end:], end == most
	case 'y':
		p.year = FullYear(n)
	case 'm':
		p.month = n
	case 'd', 'e':
		p.day = n
	case 'j':
		p.dayOfYear = n
	case 'H', 'I':
		p.hours = n
	case 'M':
		p.minutes = n
	case 'S':
		p.seconds += float64(n)
	}
	return s[end:], err == nil
}
