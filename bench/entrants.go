package main

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// An entrant is a partitioner in one configuration. Its command line has the
// placeholders {k}, {seed} and {threads}. It reads raceGraph in the current
// folder, at 3% imbalance, and writes one file there with ".part" in its name.
type entrant struct {
	name, program, arguments string
}

const (
	raceGraph = "g.graph"

	cleaveLine  = "partition " + raceGraph + " -k {k} --seed {seed} --threads {threads} --preset "
	kaffpaLine  = raceGraph + " --k={k} --imbalance=3 --seed={seed} --output_filename=out.part --preconfiguration="
	kahyparLine = "-h " + raceGraph + " --file-format=metis -o cut -k {k} -e 0.03 --seed={seed} -t {threads}" +
		" --write-partition-file --partition-output-folder=. --preset-type="
)

func knownEntrants(cleave string) []entrant {
	return []entrant{
		{"gpmetis", "gpmetis", "-ufactor=30 -seed={seed} " + raceGraph + " {k}"},
		{"kaffpa-eco", "kaffpa", kaffpaLine + "eco"},
		{"kaffpa-esocial", "kaffpa", kaffpaLine + "esocial"},
		{"kaffpa-strong", "kaffpa", kaffpaLine + "strong"},
		{"kaminpar", "KaMinPar", "-G " + raceGraph + " -k {k} -e 0.03 -s {seed} -t {threads} -o out.part"},
		{"mtkahypar", "MtKaHyPar", kahyparLine + "default"},
		{"mtkahypar-quality", "MtKaHyPar", kahyparLine + "quality"},
		{"cleave-fast", cleave, cleaveLine + "fast"},
		{"cleave-default", cleave, cleaveLine + "default"},
		{"cleave-strong", cleave, cleaveLine + "strong"},
	}
}

// findEntrants returns the named entrants, or without names all that are
// installed. Their programs have absolute paths.
func findEntrants(cleave string, names []string, notes io.Writer) ([]entrant, error) {
	entrants := knownEntrants(cleave)
	if names != nil {
		known := entrants
		entrants = nil
		for _, name := range names {
			at := slices.IndexFunc(known, func(e entrant) bool { return e.name == name })
			if at < 0 {
				return nil, fmt.Errorf("no entrant is named %q; there are %s", name, entrantNames())
			}
			entrants = append(entrants, known[at])
		}
	}
	var found []entrant
	for _, e := range entrants {
		path, err := findProgram(e.program)
		switch {
		case err == nil:
			e.program = path
			found = append(found, e)
		case names != nil || e.program == cleave:
			return nil, fmt.Errorf("%s: %w", e.name, err)
		default:
			fmt.Fprintf(notes, "%s is left out: %s is not on PATH\n", e.name, e.program)
		}
	}
	return found, nil
}

func entrantNames() string {
	var names []string
	for _, e := range knownEntrants("") {
		names = append(names, e.name)
	}
	return strings.Join(names, ", ")
}

func (e entrant) words(k, seed, threads int) []string {
	fill := strings.NewReplacer("{k}", strconv.Itoa(k), "{seed}", strconv.Itoa(seed), "{threads}", strconv.Itoa(threads))
	return strings.Fields(fill.Replace(e.arguments))
}
