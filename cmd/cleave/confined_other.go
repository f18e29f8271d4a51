//go:build !linux

package main

import "context"

// runConfined does nothing: only Linux enforces a limit on the address space.
func runConfined(context.Context) (status int, ran bool) { return 0, false }
