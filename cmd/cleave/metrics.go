package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/pipeline"
)

// maxTierRows bounds the summary's rows of traffic; a table may have any number of distances.
const maxTierRows = 12

// A balanceReport has the metrics of a partition of the vertices, and what it takes to word their balance.
type balanceReport struct {
	*pipeline.Metrics
	names      []string // of the weights
	named      bool     // they have the user's names, or are several
	contiguous bool     // blocks are asked for
}

func (j *job) newBalanceReport(m *pipeline.Metrics, balance pipeline.Balance) *balanceReport {
	names := j.weightNames(balance)
	return &balanceReport{Metrics: m, names: names, named: j.in.WeightNames != nil || len(names) > 1}
}

// reportPartition adds all that partition and eval share, except for the blocks.
func (j *job) reportPartition(r *balanceReport) {
	var floor string
	if r.Floor > 0 {
		floor = sprintf(", floor %d", r.Floor)
	}
	j.row("blocks", "%d; the fullest weighs %d, limit %d; the smallest %d%s", len(r.Blocks), r.MaxBlock, r.Limit, r.MinBlock, floor)
	if r.named {
		j.describeWeights(r)
	}
	if !r.Feasible {
		j.row("infeasible", "%s", r.violations())
	}
	cut, share := j.weight(r.Cut), j.cutShare(r.Metrics)
	balance := object{"max_block", r.MaxBlock, "limit", r.Limit, "feasible", r.Feasible, "min_block", r.MinBlock, "floor", nonzero(r.Floor)}
	if j.in.Hypergraph != nil {
		j.put("k", len(r.Blocks), "cut", cut, "connectivity", j.weight(r.Connectivity), "cut_nets", r.CutNets)
		j.put(balance...)
		j.row("connectivity", "%s", j.weight(r.Connectivity))
		j.row("cut", "%s (%s of the nets' weight)", cut, share)
		j.row("nets", "%s lie within one block; %s several", j.shareWithin(r.Metrics), tally(r.CutNets, "touches", "touch"))
		return
	}
	j.row("cut", "%s (%s of the edge weight)", cut, share)
	if r.Tiers != nil {
		j.reportMachine(r.Metrics)
	}
	j.put("k", len(r.Blocks), "cut", cut, "mcv", r.MCV, "volume", r.Volume)
	j.put(balance...)
	j.put("max_neighbors", r.MaxNeighbors, "pieces", r.Pieces)
	j.row("volume", "%d in all, at most %d from one block", r.Volume, r.MCV)
	j.row("shape", "%s; a block touches at most %s", tally(r.Pieces, "connected piece", "connected pieces"), tally(r.MaxNeighbors, "other", "others"))
}

func percent(part, whole int64) string {
	return fmt.Sprintf("%.2f%%", 100*(float64(part)/float64(max(1, whole))))
}

func (j *job) cutShare(m *pipeline.Metrics) string { return percent(m.Cut, j.totalWeight()) }

func (j *job) shareWithin(m *pipeline.Metrics) string {
	nets := max(1, j.in.Hypergraph.M())
	return percent(int64(nets-m.CutNets), int64(nets))
}

// describeWeights adds a row for each kind of weight. Its limit is that of the heaviest block.
func (j *job) describeWeights(r *balanceReport) {
	for kind, name := range r.names {
		byWeight := func(a, b pipeline.BlockMetrics) int { return cmp.Compare(a.Weights[kind], b.Weights[kind]) }
		least, most := slices.MinFunc(r.Blocks, byWeight), slices.MaxFunc(r.Blocks, byWeight)
		j.row("weight", "%s: %d to %d in a block, limit %d", name, least.Weights[kind], most.Weights[kind], most.Limits[kind])
	}
}

func (j *job) reportMachine(m *pipeline.Metrics) {
	j.row("mapping cost", "%s", j.weight(m.MappingCost))
	tiers, label := []object{}, "traffic"
	for i, tier := range m.Tiers {
		tiers = append(tiers, object{"distance", tier.Distance, "traffic", j.weight(tier.Traffic)})
		if i < maxTierRows {
			j.row(label, "%s at distance %d", j.weight(tier.Traffic), tier.Distance)
		}
		label = ""
	}
	if len(tiers) > maxTierRows {
		j.row("", "--json lists all %d distances", len(tiers))
	}
	j.put("mapping_cost", j.weight(m.MappingCost), "tiers", tiers)
}

func (j *job) putBlocks(r *balanceReport) {
	if !j.JSON {
		return
	}
	blocks, graph := make([]object, len(r.Blocks)), j.in.Hypergraph == nil
	for i, b := range r.Blocks {
		blocks[i] = object{"vertices", b.Vertices, "weights", b.Weights, "limits", b.Limits, "floors", only(b.Floors != nil, b.Floors),
			"degrees", b.Degrees, "cut", j.weight(b.Cut), "nets", only(!graph, b.Nets),
			"send", only(graph, b.Send), "receive", only(graph, b.Receive), "neighbors", only(graph, b.Neighbors), "pieces", only(graph, b.Pieces)}
	}
	j.put("weight_names", r.names, "blocks", blocks)
}

// violations says why the partition is not feasible, if it is not.
func (r *balanceReport) violations() string {
	if r.Feasible {
		return ""
	}
	var empty, split int
	for _, b := range r.Blocks {
		if b.Vertices == 0 {
			empty++
		}
		if b.Pieces > 1 {
			split++
		}
	}
	over, kinds := r.countBlocks(func(b *pipeline.BlockMetrics, kind int) bool { return b.Weights[kind] > b.Limits[kind] })
	text := sprintf("%d of the blocks over a limit%s, ", over, kinds)
	under, kinds := r.countBlocks(func(b *pipeline.BlockMetrics, kind int) bool {
		return b.Floors != nil && b.Weights[kind] < b.Floors[kind]
	})
	if under > 0 {
		text += sprintf("%d below a floor%s, ", under, kinds)
	}
	if r.contiguous {
		text += sprintf("%d not connected, ", split)
	}
	return text + sprintf("%d empty", empty)
}

// countBlocks counts those that fail in some kind of weight, and names those kinds.
func (r *balanceReport) countBlocks(fails func(b *pipeline.BlockMetrics, kind int) bool) (count int, kinds string) {
	var names []string
	for i := range r.Blocks {
		failed := false
		for kind, name := range r.names {
			if !fails(&r.Blocks[i], kind) {
				continue
			}
			failed = true
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
		if failed {
			count++
		}
	}
	return count, r.naming(" (%s)", names...)
}

// naming formats the names of some weights, if they are named.
func (r *balanceReport) naming(format string, names ...string) string {
	if !r.named || len(names) == 0 {
		return ""
	}
	return fmt.Sprintf(format, strings.Join(names, "; "))
}

// smallBlock names a block with less than half its share of some weight, if there is one.
func (r *balanceReport) smallBlock(targets [][]float64) string {
	for kind, name := range r.names {
		var total float64
		for _, block := range r.Blocks {
			total += float64(block.Weights[kind])
		}
		for b, block := range r.Blocks {
			share := total / float64(len(r.Blocks))
			if targets != nil {
				share = total * targets[b][min(kind, len(targets[b])-1)]
			}
			if weight := float64(block.Weights[kind]); 2*weight < share && weight+1 <= share {
				return fmt.Sprintf("block %d has only %.0f%% of its share%s", b, math.Floor(100*weight/share), r.naming(" of %s", name))
			}
		}
	}
	return ""
}
