//go:build !linux && !darwin

package main

import "time"

// processTime falls back on the clock.
func processTime() time.Duration { return time.Duration(time.Now().UnixNano()) }

// threadTime does too.
func threadTime() time.Duration { return processTime() }
