package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
)

// A graphFile is one graph of an experiment.
type graphFile struct {
	name string // the file's name without its extensions
	path string
}

// A selection picks the graphs of an experiment from folders.
type selection struct{ only []string }

// add adds --only.
func (s *selection) add(cmd *cobra.Command) {
	cmd.Flags().StringSliceVar(&s.only, "only", nil, "use only the graphs with these `NAMES`, without extensions")
}

// files lists the selected graphs. Each path is a graph or a folder of graphs.
func (s *selection) files(paths ...string) ([]graphFile, error) {
	var files []graphFile
	for _, path := range paths {
		found, err := graphsAt(path)
		if err != nil {
			return nil, err
		}
		files = append(files, found...)
	}
	for _, name := range s.only {
		if !slices.ContainsFunc(files, func(f graphFile) bool { return f.name == name }) {
			return nil, fmt.Errorf("no graph named %q in %s", name, strings.Join(paths, ", "))
		}
	}
	if s.only != nil {
		files = slices.DeleteFunc(files, func(f graphFile) bool { return !slices.Contains(s.only, f.name) })
	}
	if len(files) == 0 {
		return nil, fmt.Errorf("no graphs in %s", strings.Join(paths, ", "))
	}
	return files, nil
}

// graphsAt leaves out subfolders, hidden files and partition files.
func graphsAt(path string) ([]graphFile, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.IsDir() {
		return []graphFile{newGraphFile(path)}, nil
	}
	entries, err := os.ReadDir(path)
	var files []graphFile
	for _, e := range entries {
		if !e.IsDir() && !strings.HasPrefix(e.Name(), ".") && !strings.Contains(e.Name(), ".part.") {
			files = append(files, newGraphFile(filepath.Join(path, e.Name())))
		}
	}
	return files, err
}

func newGraphFile(path string) graphFile {
	name := filepath.Base(path)
	if extension := filepath.Ext(name); slices.Contains([]string{".gz", ".zst", ".xz", ".bz2", ".zip"}, extension) {
		name = strings.TrimSuffix(name, extension)
	}
	return graphFile{strings.TrimSuffix(name, filepath.Ext(name)), path}
}

// read reads the file on all threads.
func (f graphFile) read(ctx context.Context, options graphio.Options) (*graphio.Input, error) {
	ws := csr.NewWorkspace(0)
	defer ws.Close()
	return graphio.ReadFile(ctx, ws, f.path, options)
}

// each reads the selected graphs one at a time and passes them to visit.
func (s *selection) each(ctx context.Context, paths []string, options graphio.Options, visit func(name string, in *graphio.Input) error) error {
	files, err := s.files(paths...)
	if err != nil {
		return err
	}
	for _, f := range files {
		in, err := f.read(ctx, options)
		if err != nil {
			return err
		}
		if err := visit(f.name, in); err != nil {
			return fmt.Errorf("%s: %w", f.name, err)
		}
	}
	return nil
}
