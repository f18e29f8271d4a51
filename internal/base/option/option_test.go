package option

import (
	"math"
	"reflect"
	"slices"
	"testing"
	"time"
)

type sample struct {
	Trees     int      `takes:"count"`
	VCycles   *int     `flag:"v-cycles"`
	Imbalance *float64 `takes:"fraction" rest:"Extra"`
	Extra     []float64
	Underload *float64 `takes:"fraction"`
	Preset    string   `takes:"fast|strong"`
	Header    *bool    `takes:"auto|yes|no"`
	StringIDs bool     `flag:"ids" takes:"auto|string"`
	Nodal     bool
	Delimiter byte
	TimeLimit time.Duration
	Drain     []int32
	Distances []int64
	Progress  func()
}

func set(name, text string) (s sample, err error) {
	options := Of(&s)
	err = options[slices.IndexFunc(options, func(o *Option) bool { return o.IsNamed(name) })].Set(text)
	return s, err
}

func TestSet(t *testing.T) {
	for setting, want := range map[[2]string]sample{
		{"trees", "3"}:           {Trees: 3},
		{"v_cycles", "0"}:        {VCycles: new(0)},
		{"imbalance", "3%,0.1"}:  {Imbalance: new(0.03), Extra: []float64{0.1}},
		{"underload", "300 %"}:   {Underload: new(3.0)},
		{"preset", "fast"}:       {Preset: "fast"},
		{"header", "auto"}:       {},
		{"header", "no"}:         {Header: new(false)},
		{"header", "True"}:       {Header: new(true)},
		{"ids", "string"}:        {StringIDs: true},
		{"string_ids", "True"}:   {StringIDs: true},
		{"delimiter", "tab"}:     {Delimiter: '\t'},
		{"time-limit", "1e-3"}:   {TimeLimit: time.Millisecond},
		{"time-limit", "5m"}:     {TimeLimit: 5 * time.Minute},
		{"drain", "3,0"}:         {Drain: []int32{3, 0}},
		{"distances", "1:10:20"}: {Distances: []int64{1, 10, 20}},
	} {
		if got, err := set(setting[0], setting[1]); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q gives %+v and %v, want %+v", setting, got, err, want)
		}
	}
	for _, setting := range [][2]string{
		{"trees", "0"}, {"v-cycles", "1.5"}, {"imbalance", "3"}, {"imbalance", "NaN"}, {"underload", "0,1"}, {"preset", ""}, {"header", "maybe"}, {"nodal", "yes"},
		{"delimiter", "é"}, {"time-limit", "0"}, {"time-limit", "-1s"}, {"drain", "1:3"}, {"drain", "4294967296"}, {"progress", "x"},
	} {
		if _, err := set(setting[0], setting[1]); err == nil {
			t.Errorf("%q is taken", setting)
		}
	}
}

func TestMoveLimit(t *testing.T) {
	initial, weights := []int32{0, 1, -1, 1}, []int64{10, 20, 500, 70}
	for text, want := range map[string][2]int{"2": {2, 20}, "100%": {3, 100}, "57%": {1, 57}} {
		var l MoveLimit
		if err := l.Set(text); err != nil {
			t.Fatal(err)
		}
		if got := [2]int{*l.Of(initial, nil, 0), *l.Of(initial, weights, 10)}; got != want {
			t.Errorf("%s allows %v, want %v", text, got, want)
		}
	}
}

func TestCheck(t *testing.T) {
	type limited struct {
		Runs     int      `takes:"count" most:"10"`
		MaxMoves *int     `flag:"moves"`
		MinSide  *float64 `most:"1"`
		MoveCost float64  `most:"inf"`
		Slack    float64
		Preset   string `takes:"fast|strong"`
	}
	if err := Check(&limited{Runs: 10, MaxMoves: new(0), MinSide: new(1.0), MoveCost: math.Inf(1), Preset: "fast"}); err != nil {
		t.Error(err)
	}
	for want, options := range map[string]limited{
		"runs is 11, want 1 to 10":                          {Runs: 11},
		"runs is -1, want 1 to 10":                          {Runs: -1},
		"moves is -1, want a finite number of at least 0":   {MaxMoves: new(-1)},
		"min-side is NaN, want 0 to 1":                      {MinSide: new(math.NaN())},
		"slack is +Inf, want a finite number of at least 0": {Slack: math.Inf(1)},
		`preset is "quick", want one of fast, strong`:       {Preset: "quick"},
	} {
		if err := Check(&options); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	if Of(new(limited))[0].Set("11") == nil {
		t.Error("Set takes a number over the most")
	}
}
