package main

import (
	"fmt"
	"slices"
	"strings"
)

func oneOf(word string, choices ...string) error {
	if !slices.Contains(choices, word) {
		return fmt.Errorf("want one of %s", strings.Join(choices, ", "))
	}
	return nil
}
