package main

import (
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/internal/base/simd"
)

// release is set by the linker in the archives of make dist.
var release string

type versionReport struct {
	Version  string `json:"version"`
	Go       string `json:"go"`
	Platform string `json:"platform"`
	SIMD     string `json:"simd"`
}

func versionCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "version",
		Short:   "Print the version and the platform",
		Example: "  cleave version --json",
		Args:    operands(),
	}
	j := &job{cmd: cmd}
	cmd.Flags().BoolVar(&j.json, "json", false, "print the result as JSON")
	j.action(func(j *job, _ []string) error {
		r := versionReport{Version: version(), Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH, SIMD: simd.Active.Name}
		return j.report(r, func(s *summary) {
			s.row("cleave", "%s", r.Version)
			s.row("built with", "%s for %s", r.Go, r.Platform)
			s.row("simd", "%s", r.SIMD)
		})
	})
	return cmd
}

func version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
