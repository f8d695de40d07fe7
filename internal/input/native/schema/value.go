package schema

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/mpcotool/mpcotool/internal/text/duration"
	"github.com/mpcotool/mpcotool/internal/text/number"
	"github.com/mpcotool/mpcotool/internal/text/phrase"
)

// A Value is an attribute's text, read by its kind.
type Value struct {
	Text   string  // trimmed; the usual spelling of a choice
	Number float64 // also 1 for true, and the seconds of a duration
}

// Read converts text. Its error continues a sentence that starts with the attribute.
func (a *Attribute) Read(text string) (Value, error) {
	v := Value{Text: strings.TrimSpace(text)}
	var err error
	switch a.Kind {
	case Integer, Number:
		v.Number, err = a.readNumber(v.Text)
	case Duration:
		var d time.Duration
		d, err = duration.Read(v.Text)
		v.Number = d.Seconds()
	case Boolean:
		switch strings.ToLower(v.Text) {
		case "true", "yes", "on", "1":
			v.Number = 1
		case "false", "no", "off", "0":
		default:
			err = errors.New("must be true or false")
		}
	case Choice:
		v.Text, err = a.readChoice(v.Text)
	case Text, Path:
		if strings.ContainsRune(v.Text, 0) {
			err = errors.New("must not hold a zero byte")
		}
	}
	return v, err
}

func (a *Attribute) readNumber(text string) (float64, error) {
	if seed, ok := number.Wrap32(text); ok && a.Name == "seed" {
		return float64(seed), nil
	}
	x, err := number.ParseTyped(text)
	if hex, failed := strconv.ParseUint(text, 0, 32); err != nil && failed == nil && a.Kind == Integer {
		x, err = float64(hex), nil // the original reads 0x1F too
	}
	if unbounded, failed := strconv.ParseFloat(text, 64); failed == nil && math.IsInf(unbounded, 0) && strings.HasPrefix(a.Name, "absolute_") {
		return unbounded, nil
	}
	switch r := a.Range; {
	case err != nil && !strings.Contains(text, ","):
		return 0, fmt.Errorf("%w; write %s", err, a.Valid())
	case err != nil:
		return 0, err
	case a.Kind == Integer && x != math.Trunc(x),
		r != nil && (x < r.Min || x > r.Max || r.OpenMin && x == r.Min || r.OpenMax && x == r.Max):
		return 0, fmt.Errorf("must be %s", a.Valid())
	}
	return x, nil
}

// otherSpellings are those that differ by more than letter case and hyphens.
var otherSpellings = map[string]string{"euclidean": "euclidian", "logarithmic": "log", ",": "comma", ";": "semicolon", ".": "point"}

func (a *Attribute) readChoice(text string) (string, error) {
	bare := strings.NewReplacer("-", "", "_", "", " ", "")
	for _, choice := range a.Choices {
		if strings.EqualFold(bare.Replace(text), bare.Replace(choice)) || otherSpellings[strings.ToLower(text)] == choice {
			return choice, nil
		}
	}
	if near := phrase.Nearest(text, a.Choices); len(near) > 1 && len(text) > 1 {
		return "", fmt.Errorf("is unknown; did you mean %q? It must be %s", near, a.Valid())
	}
	return "", fmt.Errorf("is unknown; it must be %s", a.Valid())
}

// Valid says in words which values the attribute takes.
func (a *Attribute) Valid() string {
	switch a.Kind {
	case Choice:
		last := len(a.Choices) - 1
		return strings.Join(a.Choices[:last], ", ") + " or " + a.Choices[last]
	case Boolean:
		return "true or false"
	case Duration:
		return "a duration"
	case Integer:
		return "a whole number" + a.Range.words()
	case Number:
		return "a number" + a.Range.words()
	}
	return string(a.Kind)
}

func (r *Range) words() string {
	plain := func(x float64) string {
		if power := math.Log10(x); x >= 1e6 && math.Pow(10, math.Round(power)) == x {
			return fmt.Sprintf("10^%.0f", power)
		}
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	switch {
	case r == nil:
		return ""
	case r.OpenMin:
		return " above " + plain(r.Min)
	case math.IsInf(r.Max, 1):
		return " from " + plain(r.Min) + " up"
	case r.OpenMax:
		return " from " + plain(r.Min) + " to below " + plain(r.Max)
	}
	return " from " + plain(r.Min) + " to " + plain(r.Max)
}
