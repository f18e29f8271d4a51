package main

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/manifest"
)

// A machine knows what the files of one shard say.
type machine struct {
	edges [][]string
	own   map[string]bool
	halo  map[string]int // the owner
}

func readTSV(t *testing.T, f manifest.File) (rows [][]string) {
	for line := range strings.Lines(string(readFile(t, "shards", f.File))) {
		rows = append(rows, strings.Split(strings.TrimSuffix(line, "\n"), "\t"))
	}
	if len(rows) != f.Lines {
		t.Fatalf("%s has %d lines, the manifest says %d", f.File, len(rows), f.Lines)
	}
	return rows
}

func loadMachines(t *testing.T) (machines []machine) {
	m := decodeJSON[manifest.Manifest](t, readFile(t, "shards", manifest.Name))
	permutation := readTSV(t, m.Permutation)
	for b, files := range m.Blocks {
		c := machine{readTSV(t, files["edges"]), map[string]bool{}, map[string]int{}}
		for i, row := range readTSV(t, files["vertices"]) {
			c.own[row[0]] = true
			if at := m.Offsets[b] + i; !slices.Equal(permutation[at], []string{row[0], strconv.Itoa(at)}) {
				t.Fatalf("position %d has %s, want %s", at, permutation[at], row[0])
			}
		}
		for _, row := range readTSV(t, files["halo"]) {
			c.halo[row[0]], _ = strconv.Atoi(row[1])
		}
		machines = append(machines, c)
	}
	return machines
}

// writeFollowers writes g.tsv, with text ids and weighted arcs, and returns its sorted lines.
func writeFollowers(t *testing.T) []string {
	t.Chdir(t.TempDir())
	random, arcs := rand.New(rand.NewPCG(1, 2)), map[[2]int]string{}
	for u := range 300 {
		for range 1 + random.IntN(6) {
			v := (u + 1 + random.IntN(1+random.IntN(60))) % 300
			if random.IntN(3) == 0 {
				arcs[[2]int{v, u}] = fmt.Sprintf("user %d\tuser %d\t0.25", v, u)
			}
			arcs[[2]int{u, v}] = fmt.Sprintf("user %d\tuser %d\t%g", u, v, float64(1+random.IntN(20))/2)
		}
	}
	lines := slices.Sorted(maps.Values(arcs))
	writeFile(t, "g.tsv", "source\ttarget\tweight\n"+strings.Join(lines, "\n")+"\n")
	return lines
}

const rankRounds = 20

// pageRank runs on machines, each of which reads only its own tables and the
// messages that it gets. With mirrors every edge is on one machine, and the
// copies of a vertex send their partial sums to its owner. It returns the
// number of values that owners sent in one round.
func pageRank(t *testing.T, machines []machine, mirrors bool) (ranks map[string]float64, messages int) {
	// collect adds up a value over the edges at one of their ends, on that end's owner.
	collect := func(end int, value func(b int, edge []string) float64) []map[string]float64 {
		sums := make([]map[string]float64, len(machines))
		for b := range sums {
			sums[b] = map[string]float64{}
		}
		for b, c := range machines {
			for _, edge := range c.edges {
				if v := edge[end]; c.own[v] {
					sums[b][v] += value(b, edge)
				} else if mirrors {
					sums[c.halo[v]][v] += value(b, edge)
				}
			}
		}
		return sums
	}
	weight := func(_ int, edge []string) float64 { w, _ := strconv.ParseFloat(edge[2], 64); return w }
	outWeight, ranks := collect(0, weight), map[string]float64{}
	inflow := make([]map[string]float64, len(machines))
	for range rankRounds {
		known := make([]map[string]float64, len(machines)) // rank per unit of outgoing weight
		for b, c := range machines {
			known[b] = map[string]float64{}
			for v := range c.own {
				ranks[v] = 0.15 + 0.85*inflow[b][v]
				known[b][v] = ranks[v] / outWeight[b][v]
			}
		}
		messages = 0
		for b, c := range machines {
			for v, owner := range c.halo {
				if !machines[owner].own[v] {
					t.Fatalf("block %d does not own %s", owner, v)
				}
				known[b][v] = known[owner][v]
				messages++
			}
		}
		inflow = collect(1, func(b int, edge []string) float64 { return known[b][edge[0]] * weight(b, edge) })
	}
	return ranks, messages
}

func checkShards(t *testing.T, lines []string, mirrors bool, wantMessages int64) {
	machines := loadMachines(t)
	var joined []string
	for _, c := range machines {
		for _, edge := range c.edges {
			if mirrors || c.own[edge[0]] {
				joined = append(joined, strings.Join(edge, "\t"))
			}
		}
	}
	slices.Sort(joined)
	if !slices.Equal(joined, lines) {
		t.Fatalf("the shards join to %d lines, starting %q; want %d, starting %q", len(joined), joined[:3], len(lines), lines[:3])
	}

	whole := machine{own: map[string]bool{}}
	for _, line := range lines {
		edge := strings.Split(line, "\t")
		whole.edges, whole.own[edge[0]], whole.own[edge[1]] = append(whole.edges, edge), true, true
	}
	want, _ := pageRank(t, []machine{whole}, false)
	got, messages := pageRank(t, machines, mirrors)
	if !maps.EqualFunc(got, want, func(x, y float64) bool { return math.Abs(x-y) < 1e-12 }) {
		t.Error("the ranks differ from those of the whole graph")
	}
	if int64(messages) != wantMessages || messages == 0 {
		t.Errorf("a round takes %d messages, want %d", messages, wantMessages)
	}
}

func TestShardsOfVertexPartition(t *testing.T) {
	lines := writeFollowers(t)
	r := decodeJSON[struct{ Volume int64 }](t, runCleave(t, "partition g.tsv -k 7 --weight-column 3 -o blocks --json"))
	runCleave(t, "split g.tsv blocks --weight-column 3 -o shards")
	checkShards(t, lines, false, r.Volume)
}

func TestShardsOfEdgePartition(t *testing.T) {
	lines := writeFollowers(t)
	r := decodeJSON[struct{ N, Replicas int64 }](t, runCleave(t, "vertexcut g.tsv -k 7 -o blocks --json"))
	runCleave(t, "split g.tsv blocks --weight-column 3 -o shards")
	checkShards(t, lines, true, r.Replicas-r.N)
}
