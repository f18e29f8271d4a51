//go:build !linux && !darwin

package main

import "time"

// Both fall back on the clock.
func processTime() time.Duration { return time.Duration(time.Now().UnixNano()) }
func threadTime() time.Duration  { return processTime() }
