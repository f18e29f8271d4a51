// Package tune reads experimental parameters from the environment.
package tune

import (
	"os"
	"strconv"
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
