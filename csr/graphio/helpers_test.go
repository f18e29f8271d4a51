package graphio

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/csr/graphio/internal/table"
	"github.com/cleave-graph/cleave/internal/base/files"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/work"
)

func readText(t testing.TB, name, text string, o Options) (*Input, error) {
	return Read(t.Context(), new(csr.Workspace), strings.NewReader(text), name, o)
}

func parseText[T any](t testing.TB, text []byte, parse func(*source.Source) (T, error)) (T, error) {
	var result T
	ws := new(csr.Workspace)
	err := work.Run(t.Context(), ws, nil, func() error {
		return source.Origin{Name: "x", Stream: bytes.NewReader(text)}.Open(ws, func(src *source.Source) {
			result = must(parse(src))
		})
	})
	return result, public(err)
}

// partitionIn reads a partition of the vertices or the edges from a text.
func partitionIn(t testing.TB, in *Input, text []byte, edges bool) (*table.Partition, error) {
	return parseText(t, text, func(src *source.Source) (*table.Partition, error) {
		if edges {
			return table.ReadEdgePartition(src, &in.IDs.ids, in.Arcs), nil
		}
		return table.ReadPartition(src, &in.IDs.ids, in.byLines), nil
	})
}

func isEdgePartition(src *source.Source) (bool, error) { return table.IsEdgePartition(src), nil }

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

func mustRead(t testing.TB, name, text string, o Options) *Input {
	t.Helper()
	in, err := readText(t, name, text, o)
	if err != nil {
		t.Fatal(err)
	}
	return in
}

func tempFile(t testing.TB, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func written(t testing.TB, in *Input, format Format) []byte {
	t.Helper()
	var text bytes.Buffer
	if err := in.Write(graphtest.Workspace(t, 2), &text, format); err != nil {
		t.Fatal(err)
	}
	return text.Bytes()
}

// spelled lists the edges as "a-b" or "a-b:weight", and the vertices that have none, in the order of the vertices.
func spelled(in *Input) string {
	var items []string
	g := in.Graph
	for v := range int32(g.N()) {
		if g.Degree(v) == 0 {
			items = append(items, in.IDs.Name(v))
		}
		for arc := g.Offsets[v]; arc < g.Offsets[v+1]; arc++ {
			if u := g.Adj[arc]; u > v && g.EdgeWeights == nil {
				items = append(items, in.IDs.Name(v)+"-"+in.IDs.Name(u))
			} else if u > v {
				items = append(items, fmt.Sprintf("%s-%s:%s", in.IDs.Name(v), in.IDs.Name(u), in.AppendWeight(nil, g.EdgeWeights[arc])))
			}
		}
	}
	return strings.Join(items, " ")
}

// An example is a file and what reading it gives: the graph as spelled lists it,
// or the start of the error after the file's name. Some note must contain note.
type example struct {
	text, want, note string
	Options
	terms files.Terms
}

func checkExamples(t *testing.T, name string, examples []example) {
	t.Helper()
	for _, e := range examples {
		read := func(o Options) (*Input, error) {
			return Read(files.WithTerms(t.Context(), e.terms), nil, strings.NewReader(e.text), name, o)
		}
		checkOnDisk(t, e.Options, read)
		in, err := read(e.Options)
		switch {
		case err != nil:
			if !strings.HasPrefix(e.want, ":") || !strings.HasPrefix(err.Error(), name+e.want) || !strings.Contains(err.Error(), e.note) {
				t.Errorf("%.200q\n got %v\nwant %s %s", e.text, err, e.want, e.note)
			}
		case spelled(in) != e.want:
			t.Errorf("%.200q\n got %.200s\nwant %s", e.text, spelled(in), e.want)
		case e.note != "" && !slices.ContainsFunc(in.Notes, func(note string) bool { return strings.Contains(note, e.note) }):
			t.Errorf("%.200q: no note in %q has %q", e.text, in.Notes, e.note)
		}
	}
}

func with(text, want, note string, o Options) example {
	return example{text: text, want: want, note: note, Options: o}
}

// asMETIS reads a file as METIS's programs do.
func asMETIS(text, want, note string) example {
	return example{text: text, want: want, note: note, terms: files.Terms{SkipTrailing: true}}
}

func gives(text, want string) example { return example{text: text, want: want} }

func notes(text, want, note string) example { return example{text: text, want: want, note: note} }

var (
	third      = Options{WeightColumn: "3"}
	named      = Options{WeightColumn: "weight"}
	unweighted = Options{Unweighted: true}
	lenient    = Options{Lenient: true}
)
