package main

import (
	"fmt"
	"slices"

	"github.com/cleave-graph/cleave/pipeline"
)

// edgeReport is the result of vertexcut, and of eval on a partition of the edges.
type edgeReport struct {
	common
	K                 int                      `json:"k"`
	Method            pipeline.VertexCutMethod `json:"method,omitempty"`
	CutVertices       int                      `json:"cut_vertices"`
	Replicas          int64                    `json:"replicas"`
	ReplicationFactor float64                  `json:"replication_factor"`
	MaxBlock          int64                    `json:"max_block"`
	*limitReport                               // nil for a method without a limit
	Feasible          bool                     `json:"feasible"`
	scoresReport
	Converted convertedReport   `json:"converted"`
	Output    string            `json:"output,omitempty"`
	Blocks    []edgeBlockReport `json:"blocks"`
	Splits    []bisectionReport `json:"splits,omitempty"`

	describeConverted bool // in the summary too
}

type limitReport struct {
	Limit       int64 `json:"limit"`
	LimitRaised bool  `json:"limit_raised"`
}

type edgeBlockReport struct {
	Edges       int64 `json:"edges"`
	Vertices    int64 `json:"vertices"`
	CutVertices int64 `json:"cut_vertices"`
}

type scoresReport struct {
	Expansion struct {
		VerticesMean float64 `json:"vertices_mean"`
		VerticesMax  float64 `json:"vertices_max"`
		EdgesMean    float64 `json:"edges_mean"`
		EdgesMax     float64 `json:"edges_max"`
	} `json:"expansion"`
	Modularity struct {
		Vertices float64 `json:"vertices"`
		Edges    float64 `json:"edges"`
	} `json:"modularity"`
}

// convertedReport holds the measures that vertex-cuts and edge-cuts have in common.
type convertedReport struct {
	Subdivided scoresReport `json:"subdivided"`
	EdgeCut    struct {
		ExpansionMean float64 `json:"expansion_mean"`
		ExpansionMax  float64 `json:"expansion_max"`
		Modularity    float64 `json:"modularity"`
	} `json:"edge_cut"`
}

// A bisectionReport is a node of the tree of splits. The tree is a list with links
// to parents, since it can be deeper than JSON parsers allow.
type bisectionReport struct {
	Parent        *int     `json:"parent"`
	Blocks        [2]int32 `json:"blocks"`
	Edges         [2]int64 `json:"edges"`
	CutVertices   int      `json:"cut_vertices"`
	BalanceVertex *string  `json:"balance_vertex"`
}

// newEdgeReport also notes a raised limit.
func newEdgeReport(j *job, in *input, m *pipeline.EdgeMetrics) edgeReport {
	if m.LimitRaised {
		j.notef("the limit is %d lines, not %d, so that opposite arcs can stay together; --imbalance sets a strict one", m.Limit, m.Limit-1)
	}
	r := edgeReport{
		K: len(m.Blocks), CutVertices: len(m.Bridges), Replicas: m.Replicas, ReplicationFactor: m.ReplicationFactor,
		MaxBlock: m.MaxBlock, limitReport: &limitReport{m.Limit, m.LimitRaised}, Feasible: m.Feasible,
		scoresReport: newScoresReport(m.VertexCutScores), Converted: newConvertedReport(m.Converted),
	}
	for _, b := range m.Blocks {
		r.Blocks = append(r.Blocks, edgeBlockReport(b))
	}
	r.common = j.common(in.Arcs.N(), in.Arcs.M())
	return r
}

func newScoresReport(s pipeline.VertexCutScores) (r scoresReport) {
	r.Expansion.VerticesMean, r.Expansion.VerticesMax = s.VertexExpansion.Mean, s.VertexExpansion.Max
	r.Expansion.EdgesMean, r.Expansion.EdgesMax = s.EdgeExpansion.Mean, s.EdgeExpansion.Max
	r.Modularity.Vertices, r.Modularity.Edges = s.VertexModularity, s.EdgeModularity
	return r
}

func newConvertedReport(s pipeline.ConvertedScores) (r convertedReport) {
	r.Subdivided = newScoresReport(s.Subdivided)
	r.EdgeCut.ExpansionMean, r.EdgeCut.ExpansionMax = s.EdgeCutExpansion.Mean, s.EdgeCutExpansion.Max
	r.EdgeCut.Modularity = s.EdgeCutModularity
	return r
}

func newBisectionReports(in *input, splits []pipeline.VertexCutSplit) (reports []bisectionReport) {
	madeBy := make([]*int, len(splits)+1)
	for i, s := range splits {
		r := bisectionReport{
			Parent: madeBy[s.Upstream], Blocks: [2]int32{s.Upstream, s.Downstream},
			Edges: [2]int64{s.UpstreamEdges, s.DownstreamEdges}, CutVertices: s.CutVertices,
		}
		if s.BalanceVertex >= 0 {
			r.BalanceVertex = new(in.IDs.Name(s.BalanceVertex))
		}
		madeBy[s.Upstream], madeBy[s.Downstream] = &i, &i
		reports = append(reports, r)
	}
	return reports
}

func (r *edgeReport) describe(s *summary) {
	limit := "no limit"
	if r.limitReport != nil {
		limit = "limit " + grouped(r.Limit)
		if r.LimitRaised {
			limit += " (raised by one for opposite arcs)"
		}
	}
	s.row("blocks", "%s; the fullest has %s of the %s lines, %s", grouped(r.K), grouped(r.MaxBlock), grouped(r.M), limit)
	if violation := r.violation(); violation != "" {
		s.row("infeasible", "%s", violation)
	}
	s.row("replicas", "%s, or %.4f per vertex; cut vertices: %s", grouped(r.Replicas), r.ReplicationFactor, grouped(r.CutVertices))
	r.scoresReport.describe(s)
	if r.describeConverted {
		r.Converted.describe(s)
	}
	s.end(r.Seconds)
}

// violation says why the partition is not feasible, if it is not.
func (r *edgeReport) violation() string {
	if empty := slices.IndexFunc(r.Blocks, func(b edgeBlockReport) bool { return b.Edges == 0 }); empty >= 0 {
		return fmt.Sprintf("block %d is empty", empty)
	} else if !r.Feasible {
		return "the fullest block is over the limit"
	}
	return ""
}

func (r *scoresReport) describe(s *summary) {
	e := r.Expansion
	s.row("expansion", "by vertices %.4f (at most %.4f), by edges %.4f (at most %.4f)", e.VerticesMean, e.VerticesMax, e.EdgesMean, e.EdgesMax)
	s.row("modularity", "by vertices %.4f, by edges %.4f", r.Modularity.Vertices, r.Modularity.Edges)
}

// describe adds nothing if r is nil.
func (r *convertedReport) describe(s *summary) {
	if r == nil {
		return
	}
	c := r.EdgeCut
	s.row("as edge-cut", "expansion %.4f (at most %.4f), modularity %.4f", c.ExpansionMean, c.ExpansionMax, c.Modularity)
	s.row("subdivided", "as a vertex-cut, with a vertex in the middle of every edge:")
	r.Subdivided.describe(s)
}
