// Package tune reads experimental parameters from the environment.
package tune

import (
	"os"
	"strconv"
	"sync"
	"time"
)

// F returns the parameter of that name, or its standard value.
func F(name string, standard float64) float64 {
	if x, err := strconv.ParseFloat(os.Getenv("T_"+name), 64); err == nil {
		return x
	}
	return standard
}

// I is F for whole numbers.
func I(name string, standard int) int { return int(F(name, float64(standard))) }

// Spent is the time by label.
var Spent = map[string]time.Duration{}
var lock sync.Mutex

// Time returns a function that adds the time since this call to a label.
func Time(label string) func() {
	start := time.Now()
	return func() { lock.Lock(); Spent[label] += time.Since(start); lock.Unlock() }
}
