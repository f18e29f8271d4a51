package option

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// WholeNumber reads one that is lowest or more.
func WholeNumber(text string, lowest int) (int, error) {
	x, err := strconv.Atoi(text)
	if err != nil || x < lowest {
		return 0, fmt.Errorf("want a whole number that is %d or more", lowest)
	}
	return x, nil
}

func appendNumbers[T int | int32 | int64](list []T, text, separator string, lowest int) ([]T, error) {
	for field := range strings.SplitSeq(text, separator) {
		x, err := WholeNumber(field, lowest)
		if err != nil || int(T(x)) != x {
			return nil, fmt.Errorf("want a whole number from %d, or several such as 1%s10%[2]s100", lowest, separator)
		}
		list = append(list, T(x))
	}
	return list, nil
}

func amount(text string) (float64, error) {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || !(x >= 0) || math.IsInf(x, 0) {
		return 0, errors.New("want a number that is 0 or more")
	}
	return x, nil
}

// fraction reads 0.03 or 3%. A bare number over 1 is most likely the percentage or the factor of another tool.
func fraction(text string) (float64, error) {
	number, percent := strings.CutSuffix(strings.TrimSpace(text), "%")
	if percent {
		number = strings.TrimSpace(number) + "e-2" // which is rounded as the fraction would be
	}
	x, err := amount(number)
	switch {
	case err != nil:
		return 0, errors.New("want a fraction such as 0.03, or a percentage such as 3%")
	case x > 1 && !percent:
		return 0, fmt.Errorf("a bare number is a fraction, up to 1; write %s%% for so many percent, or %.9g%% for %[1]s times the share", number, 100*(x-1))
	}
	return x, nil
}

// duration reads a positive time. A number without a unit is in seconds.
func duration(text string) (time.Duration, error) {
	d, _ := time.ParseDuration(text) // 0 if it fails
	if seconds, err := strconv.ParseFloat(text, 64); err == nil && seconds > 0 {
		d = time.Duration(math.Ceil(min(seconds*float64(time.Second), math.MaxInt64/2)))
	}
	if d <= 0 {
		return 0, errors.New("want a time above 0, such as 500ms, 30s or 5m")
	}
	return d, nil
}

// character reads one ASCII character, or its name.
func character(word string) (byte, error) {
	names := map[string]byte{"tab": '\t', `\t`: '\t', "space": ' ', "comma": ',', "semicolon": ';', "point": '.'}
	if len(word) == 1 {
		return word[0], nil
	}
	if names[word] == 0 {
		return 0, errors.New("want one character, or one of tab, space, comma, semicolon, point")
	}
	return names[word], nil
}

// A MoveLimit is the value of --max-moves: an amount, or a percentage.
type MoveLimit struct {
	text    string
	number  float64
	percent bool
}

func (l *MoveLimit) Set(text string) error {
	digits, percent := strings.CutSuffix(text, "%")
	number, err := strconv.ParseFloat(digits, 64)
	if err != nil || !(number >= 0) || percent && number > 100 {
		return errors.New("want a number that is 0 or more, or a percentage up to 100, such as 5%")
	}
	*l = MoveLimit{text, number, percent}
	return nil
}

// Check refuses a part of a vertex, unless moves have weights.
func (l *MoveLimit) Check(weighted bool) error {
	if !weighted && !l.percent && l.number != math.Floor(l.number) {
		return fmt.Errorf("--max-moves is %s, want a number of vertices, or a percentage such as 5%%", l.text)
	}
	return nil
}

// Of returns the limit, or nil if there is none. A percentage is of the vertices that have an initial
// block. The moves' weights, unless nil, are the user's times scale.
func (l *MoveLimit) Of(initial []int32, weights []int64, scale float64) *int {
	if l.text == "" {
		return nil
	}
	limit := l.number * cmp.Or(scale, 1)
	if l.percent {
		var old int64
		for v, b := range initial {
			if b >= 0 && weights != nil {
				old += weights[v]
			} else if b >= 0 {
				old++
			}
		}
		limit = l.number * float64(old) / 100
	}
	return new(int(min(limit*(1+0x1p-50), math.MaxInt/2)))
}
