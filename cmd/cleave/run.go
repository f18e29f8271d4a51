package main

import (
	"errors"

	"github.com/spf13/cobra"
)

func runCommand() command {
	return command{
		use:     "run [--parmetis] -- PROGRAM [ARGUMENT...]",
		short:   "Run a program with Cleave in place of METIS and ParMETIS",
		example: "  cleave run -- gmsh piece.msh -part 16 -0\n  cleave run -- mpirun -n 4 ./solver",
		tune: func(cmd *cobra.Command) { // it is no job: signals and memory are its program's
			cmd.Flags().SetInterspersed(false)
			parmetis := cmd.Flags().Bool("parmetis", false, "preload libparmetis though no program on the command line links ParMETIS, as for Python")
			cmd.RunE = func(_ *cobra.Command, words []string) error {
				if len(words) == 0 {
					return errors.New("run needs a PROGRAM")
				}
				return jobError{runPreloaded(words, *parmetis)}
			}
		},
	}
}
