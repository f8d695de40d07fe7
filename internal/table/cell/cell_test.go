package cell

import (
	"math"
	"strings"
	"testing"
	"time"
)

func TestCountsOfAUnitGiveTheirDates(t *testing.T) {
	for _, c := range []struct {
		format, calendar string
		count            float64
		want             string
	}{
		{"days since 1899-12-30", "", 43831.0416666667, "2020-01-01 01:00:00"},
		{"Minutes since 2020-02-28T23:00", "", 1500, "2020-03-01 00:00:00"},
		{"months since 2019-12-01", "", 2.5, "2020-02-15 12:00:00"},
		{"years since 2000-01-01", "", -1, "1999-01-01 00:00:00"},
		{"days since 2000-01-01 12:00", "noleap", 365*4 + 59, "2004-03-01 12:00:00"},
		{"hours since 1-1-1 00:00:0.0", "standard", 17067072, "1948-01-01 00:00:00"}, // the start of the NCEP reanalysis
	} {
		f, err := ParseFormat(c.format)
		if f.Calendar = c.calendar; err != nil || Civil(f.Counted(c.count)).Format(time.DateTime) != c.want {
			t.Errorf("%v %s gave %v, %v", c.count, c.format, Civil(f.Counted(c.count)), err)
		}
	}
}

func TestABadFormatIsExplained(t *testing.T) {
	for format, want := range map[string]string{
		"%Y-%M-%d": "no month", "%Y %m %d %H:%m": "twice", "%Y %Q": `"%Q" is not one of`, "%Y%": "is not one of", "%I:%M": "needs %p",
		"yyyy-mm-dd": "not a pattern", "days since 31.12.2015": "not a date", "days since 2015-02-30": "not a date", "UTC+25": "not a pattern",
	} {
		if _, err := ParseFormat(format); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %q", format, err, want)
		}
	}
}

func TestClocksAndZones(t *testing.T) {
	for text, want := range map[string]Clock{
		"0:00": {}, "36:00": {Seconds: 129600}, "12:00:01,5 AM": {Seconds: 1.5}, "1:00pm": {Seconds: 46800}, "01:00Z": {3600, 0, true},
		"01:00+0530": {3600, 19800, true}, "01:00 UTC-5": {3600, -18000, true}, "01:00:00 EDT": {3600, -14400, true},
	} {
		if got, ok := ParseClock(text); !ok || got != want {
			t.Errorf("%s gave %v", text, got)
		}
	}
	for _, text := range []string{"1:2", "1:60", "13:00 pm", "1:00:", "1:00-5", "1:00 noon", ":30"} {
		if got, ok := ParseClock(text); ok {
			t.Errorf("%s gave %v", text, got)
		}
	}
}

func TestGapMarksAreKnownHoweverTheyAreRounded(t *testing.T) {
	for want, values := range map[GapMark][]float64{
		NoMark:    {0, -1, 99, 9998, 1000, 9.99, 6.02e23, math.NaN(), math.Inf(1)},
		ShortMark: {999, -99.9, -9.99},
		LongMark:  {9999, -999, 999.9, -99999.99, -7999, -1.2345},
		HugeMark:  {1e30, -1e30, float64(float32(1e20)), 9.99e29, 9.96921e36, 9.97e36, -3.4028235e38},
	} {
		for _, v := range values {
			if got := GapMarkOf(v); got != want {
				t.Errorf("%v is of kind %d, want %d", v, got, want)
			}
		}
	}
}

func FuzzDates(f *testing.F) {
	f.Add("%m/%d %H:%M:%S.%f %z in 2021", "12/21 24:00:00.0 +01:00", 1.0)
	f.Add("%y%j %I%p", "1032 3pm", 0.5)
	f.Add("months since 2015-12-31 06:00 UTC-05:00", "Mon, 5th Jan 2012 1:30 PM", -7.25)
	f.Fuzz(func(t *testing.T, format, text string, count float64) {
		KindOf(text)
		if st, ok := ParseStamp(text); ok {
			for _, order := range append(Orders(), "") {
				if midnight, exists := st.Midnight(order); exists && math.Mod(midnight, Day) != 0 {
					t.Errorf("the day starts at %v", midnight)
				}
			}
		}
		if parsed, err := ParseFormat(format); err == nil && parsed.HasOrigin {
			parsed.Counted(count)
		} else if err == nil && parsed.Pattern != "" {
			if _, clock, ok := parsed.Match(text, parsed.Year); ok && !(clock.Seconds >= 0) {
				t.Errorf("the time is %v", clock)
			}
		}
	})
}
