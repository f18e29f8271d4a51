package labelprop

// A rater is the scratch memory with which one worker rates clusters.
type rater struct {
	rating []uint32 // the edge weight to each cluster; all 0 between visits
	seen   []int32  // the clusters with a rating
}

// rate adds up v's edge weights by cluster and returns the clusters it met.
// Each cluster is written to the list, which advances only for a new one: that
// avoids a branch that no predictor could learn.
func (r *rater) rate(p *propagation, v int32) []int32 {
	g, cluster, rating, seen := p.graph, p.cluster, r.rating, r.seen
	lo, hi := g.Offsets[v], g.Offsets[v+1]
	count := 0
	if g.EdgeWeights == nil {
		for _, u := range g.Adj[lo:hi] {
			c := cluster[u]
			old := rating[c]
			seen[count] = c
			count += int((uint64(old) - 1) >> 63)
			rating[c] = old + 1
		}
		return seen[:count]
	}
	row, shift := g.Adj[lo:hi], p.shift&63
	weights := g.EdgeWeights[lo:hi][:len(row)]
	for i, u := range row {
		c := cluster[u]
		old := rating[c]
		seen[count] = c
		count += int((uint64(old) - 1) >> 63)
		rating[c] = old + max(1, uint32(weights[i]>>shift))
	}
	return seen[:count]
}

// choose returns the cluster that v wants to join, or stay.
func (r *rater) choose(p *propagation, v int32, seed uint64) int32 {
	seen, rating := r.rate(p, v), r.rating
	own, room := p.cluster[v], p.MaxWeight-p.graph.VertexWeight(v)
	charge := float32(p.chance * p.degree[v])
	best, target := float32(rating[own])-float32(charge*(p.volume[own]-p.degree[v])), int32(stay)
	rating[own] = 0
	salt := uint32(seed) + uint32(v)*0x85ebca6b
	var refused float32
	for _, c := range seen {
		// Noise of under a thousandth breaks ties, and never in favour of a move.
		noise := float32(int32((uint32(c) ^ salt) * 0x9e3779b1 >> 22))
		score := float32(rating[c]) - float32(noise*0x1p-20)
		rating[c] = 0
		if score <= best || c == own {
			continue
		}
		if score -= float32(charge * p.volume[c]); score <= best || p.Groups != nil && p.Groups[c] != p.Groups[v] {
			continue
		}
		if p.weight[c] <= room {
			best, target = score, c
		} else {
			refused = max(refused, score)
		}
	}
	if best < loyalty*refused {
		return stay
	}
	return target
}
