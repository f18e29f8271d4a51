package main

import (
	"cmp"
	"runtime"
	"runtime/debug"

	"github.com/cleave-graph/cleave/internal/base/simd"
)

// release is set by the linker in the archives of make dist.
var release string

type versionJob struct{}

func versionCommand() command {
	return command{
		use:     "version",
		short:   "Print the version and the platform",
		example: "  cleave version --json",
		action:  new(versionJob), shared: "json",
	}
}

func (versionJob) run(j *job) {
	version, platform := release, runtime.GOOS+"/"+runtime.GOARCH
	if info, ok := debug.ReadBuildInfo(); ok {
		version = cmp.Or(version, info.Main.Version)
	}
	version = cmp.Or(version, "(devel)")
	j.put("version", version, "go", runtime.Version(), "platform", platform, "simd", simd.Active.Name)
	j.row("cleave", "%s", version)
	j.row("built with", "%s for %s", runtime.Version(), platform)
	j.row("simd", "%s", simd.Active.Name)
}
