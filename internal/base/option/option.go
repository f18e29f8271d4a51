// Package option sets the fields of a struct of options by name, from text in the syntax
// of the command's flags, and checks their values. It serves the command, C and Python,
// so an option is declared once. A field's type gives the syntax, and these tags the rest:
//
//	flag   the name of the command's flag; without it the command has none, or makes its own
//	short  the flag's letter
//	help   the flag's line of help, with the name of its value in braces
//	group  the part of the help that it belongs to; those of update need an initial partition
//	takes  words with bars between them; or count, for a whole number from 1; or fraction
//	most   the largest number that it takes; none takes a negative one
//	rest   the field that gets any further fractions
//	for    graphs, if it has no meaning for a hypergraph
package option

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

type Option struct {
	reflect.StructField
	Value  reflect.Value
	parent reflect.Value
	text   string
}

func Of(target any) []*Option { return fields(target, true) }

// Given leaves out those that are zero or empty.
func Given(target any) []*Option { return fields(target, false) }

func fields(target any, all bool) (options []*Option) {
	parent := reflect.ValueOf(target).Elem()
	for i := range parent.NumField() {
		value := parent.Field(i)
		empty := value.IsZero() || value.Kind() == reflect.Slice && value.Len() == 0
		if value.CanSet() && (all || !empty) {
			options = append(options, &Option{StructField: parent.Type().Field(i), Value: value, parent: parent})
		}
	}
	return options
}

// IsNamed takes the name of the field or of its flag, in any case and with any dashes or underscores.
func (o *Option) IsNamed(name string) bool {
	plain := func(s string) string { return strings.ReplaceAll(strings.ReplaceAll(s, "-", ""), "_", "") }
	return strings.EqualFold(plain(name), o.Name) || name != "" && plain(name) == plain(o.Tag.Get("flag"))
}

// Word returns a name for messages, such as max-moves.
func (o *Option) Word() string {
	return cmp.Or(o.Tag.Get("flag"), strings.ToLower(regexp.MustCompile(`\B[A-Z]`).ReplaceAllString(o.Name, "-$0")))
}

func (o *Option) Choices() []string {
	if takes := o.Tag.Get("takes"); strings.Contains(takes, "|") {
		return strings.Split(takes, "|")
	}
	return nil
}

func (o *Option) String() string { return o.text }

func (o *Option) Type() string {
	if o.Choices() != nil {
		return "NAME"
	}
	return o.Value.Kind().String()
}

// target allocates the value of a field that is a pointer.
func (o *Option) target() reflect.Value {
	if o.Value.Kind() == reflect.Pointer {
		o.Value.Set(reflect.New(o.Value.Type().Elem()))
	}
	return reflect.Indirect(o.Value)
}

// Assign sets a number or a slice as it is. For a switch, any number but 0 means true.
func (o *Option) Assign(value any) error {
	switch from, to := reflect.ValueOf(value), o.target(); {
	case to.Kind() == reflect.Bool:
		to.SetBool(!from.IsZero())
	case from.CanConvert(to.Type()):
		to.Set(from.Convert(to.Type()))
	default:
		return fmt.Errorf("want a value of the type %s", to.Type())
	}
	return nil
}

// Set parses text. A list with commas grows each time. Errors say what is wanted, and not what was given.
func (o *Option) Set(text string) (err error) {
	o.text = text
	to := o.target()
	switch target := to.Addr().Interface().(type) {
	case interface{ Set(string) error }:
		return target.Set(text)
	case *bool:
		return o.setSwitch(target, text)
	case *byte:
		*target, err = character(text)
	case *int, *int64:
		var number int
		number, err = WholeNumber(text, o.least())
		to.SetInt(int64(number))
	case *uint64:
		*target, err = strconv.ParseUint(text, 10, 64)
		if err != nil {
			return errors.New("want a whole number from 0 to 2^64 - 1")
		}
	case *float64:
		err = o.setReal(target, text)
	case *time.Duration:
		*target, err = duration(text)
	case *[]int:
		*target, err = appendNumbers(*target, text, ",", o.least())
	case *[]int32:
		*target, err = appendNumbers(*target, text, ",", 0)
	case *[]int64:
		*target, err = appendNumbers([]int64(nil), text, ":", 0)
	case *[]string:
		*target = append(*target, text)
	default:
		if to.Kind() != reflect.String {
			return errors.New("it cannot be given as text")
		}
		to.SetString(text)
	}
	return cmp.Or(err, o.check(to))
}

func (o *Option) least() int {
	if o.Tag.Get("takes") == "count" {
		return 1
	}
	return 0
}

// setSwitch takes true or false. Among choices, auto leaves the default, no is false, and the other is true.
func (o *Option) setSwitch(target *bool, text string) (err error) {
	*target, err = strconv.ParseBool(text)
	switch {
	case err == nil:
		return nil
	case o.Choices() == nil:
		return errors.New("want true or false")
	case text == "auto":
		o.Value.SetZero()
	default:
		*target = text != "no"
	}
	return o.check(reflect.ValueOf(text))
}

func (o *Option) setReal(first *float64, text string) (err error) {
	if o.Tag.Get("takes") != "fraction" {
		*first, err = amount(text)
		return err
	}
	var each []float64
	for field := range strings.SplitSeq(text, ",") {
		x, err := fraction(field)
		if err != nil {
			return err
		}
		each = append(each, x)
	}
	*first = each[0]
	if rest := o.Tag.Get("rest"); rest != "" {
		o.parent.FieldByName(rest).Set(reflect.ValueOf(append([]float64(nil), each[1:]...)))
	} else if len(each) > 1 {
		return errors.New("want one number, with a decimal point")
	}
	return nil
}

// Check names the first option of a struct that is given, and has a word or a number that it does not take.
func Check(target any) error {
	for _, o := range Given(target) {
		value := reflect.Indirect(o.Value)
		if err := o.check(value); err != nil {
			return fmt.Errorf("%s is %#v, %w", o.Word(), value, err)
		}
	}
	return nil
}

func (o *Option) check(value reflect.Value) error {
	var number float64
	switch choices := o.Choices(); {
	case value.Kind() == reflect.String && choices != nil && !slices.Contains(choices, value.String()):
		return fmt.Errorf("want one of %s", strings.Join(choices, ", "))
	case value.CanInt():
		number = float64(value.Int())
	case value.CanFloat():
		number = value.Float()
	}
	if tag := o.Tag.Get("most"); tag != "" {
		most, _ := strconv.ParseFloat(tag, 64)
		if !(number >= 0 && number <= most) {
			return fmt.Errorf("want %d to %s", o.least(), tag)
		}
	} else if !(number >= 0) || math.IsInf(number, 0) {
		return fmt.Errorf("want a finite number of at least %d", o.least())
	}
	return nil
}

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

// Check refuses a part of a vertex.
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
