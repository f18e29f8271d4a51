package coarsen

// A Memory keeps the clusterings of whole levels, so that a later hierarchy
// over the same graph need not compute them again. It may forget any of them.
type Memory interface {
	// Recall fills cluster and returns its number of clusters, or returns 0.
	Recall(key Key, cluster []int32) (clusters int)
	// Store keeps a copy of cluster.
	Store(key Key, cluster []int32, clusters int)
}

// A Key is all that a level's clustering depends on, besides the input graph.
type Key struct {
	Clusterer Clusterer
	// Fingerprint covers the seed and the requests of this and all finer levels.
	Fingerprint uint64
	// These are the plan's.
	TwoHopShare float64
	MaxEdges    int64
}
