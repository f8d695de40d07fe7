package where

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

// fourRows has the numbers 1, 2, 3 and none, and the texts a to d, in any column.
// Its times are noon on the first four days of 1970.
type fourRows struct{}

func (fourRows) Numbers(string) (func(int) float64, error) {
	return func(row int) float64 { return []float64{1, 2, 3, math.NaN()}[row] }, nil
}

func (fourRows) Times(string) (func(int) float64, error) {
	return func(row int) float64 { return (float64(row) + 0.5) * 86400 }, nil
}

func (fourRows) Texts(string) (func(int) string, error) {
	return func(row int) string { return "abcd"[row : row+1] }, nil
}

func rowsThatMeet(source string) (rows string, err error) {
	c, err := Parse(source)
	if err != nil {
		return "", err
	}
	test, err := c.Bind(fourRows{})
	for row := 0; err == nil && row < 4; row++ {
		if test(row) {
			rows += fmt.Sprint(row + 1)
		}
	}
	return rows, err
}

var conditions = map[string]string{
	"n == 02": "2", "n != 2": "134", "1 < n <= 3": "23", "n > -1": "123", "n in 2..9": "23", "n not in [1, 3]": "24", "n % 2 == 1": "13",
	"sqrt(n * `a b`) >= 2.5e0": "3", "air.temp < 2": "1", `s == "b" || 'd' == s`: "24", "s matches '[ac]' and !(n == 1)": "3", "s == '`'": "",
	"t == '1970-01-02'": "2", "t <= '1970-01-02'": "12", "'1970-01-02 12:00' < t": "34", "t >= '12:00'": "1234", "true": "1234", "max > 2": "3",
}

func TestConditionsPickTheirRows(t *testing.T) {
	for source, want := range conditions {
		if got, err := rowsThatMeet(source); got != want || err != nil {
			t.Errorf("%s picks %q, %v; want %q", source, got, err, want)
		}
	}
}

func TestABadConditionIsExplained(t *testing.T) {
	for source, want := range map[string]string{
		"n": "true or false", "n = 1": "write a condition", "t > 2020-01-31": "a date goes in quotes", "t > '01/02/2020'": "none of them",
		"'flow rate' > 1": "back quotes", "n in 3": "takes a list", "s matches '('": "missing closing", strings.Repeat("(", 1e5): "longer than",
	} {
		if _, err := Parse(source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20s gave %v, want %q", source, err, want)
		}
	}
}

func FuzzConditions(f *testing.F) {
	for source := range conditions {
		f.Add(source)
	}
	f.Fuzz(func(t *testing.T, source string) {
		rows, err := rowsThatMeet(source)
		if others, errOthers := rowsThatMeet("not (" + source + "\n)"); err == nil && errOthers == nil && len(rows)+len(others) != 4 {
			t.Errorf("it picks %q, and its opposite %q", rows, others)
		}
	})
}
