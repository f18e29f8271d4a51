package main

import "github.com/pkg/profile"

// startProfile starts what --profile asks for, and returns the function that
// writes it out. An interrupted job still gets its profile.
func (j *job) startProfile() (stop func(), err error) {
	var mode func(*profile.Profile)
	var name string
	switch j.profile {
	case "cpu":
		mode, name = profile.CPUProfile, "cpu.pprof"
	case "mem":
		mode, name = profile.MemProfileAllocs, "mem.pprof"
	case "trace":
		mode, name = profile.TraceProfile, "trace.out"
	default:
		return func() {}, nil
	}
	// The library would end the process if it could not create its file.
	if _, err := j.claim(name, j.cmd.Flags().Args()...); err != nil {
		return nil, err
	}
	running := profile.Start(mode, profile.ProfilePath("."), profile.NoShutdownHook, profile.Quiet)
	return func() {
		running.Stop()
		j.notef("the profile is in %s", name)
	}, nil
}
