//go:build !linux

package main

import "errors"

func runPreloaded([]string, bool) error { return errors.New("run needs Linux") }

// runConfined does nothing: only Linux enforces a limit on the address space.
func runConfined() (status int, ran bool) { return 0, false }
