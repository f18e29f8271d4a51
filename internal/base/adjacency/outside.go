package adjacency

// Outside returns the weight of those arcs from lo to hi whose head has another
// label than own, and the weight of them all. Nil weights are all 1. Masks take
// the place of branches, which no predictor could learn.
func Outside[Label uint8 | int32](heads []int32, weights []int64, lo, hi int64, label []Label, own Label) (outside, all int64) {
	row := heads[lo:hi]
	if weights == nil {
		for _, u := range row {
			outside -= -int64(label[u]^own) >> 63
		}
		return outside, hi - lo
	}
	weights = weights[lo:hi][:len(row)]
	for i, u := range row {
		outside += weights[i] & (-int64(label[u]^own) >> 63)
		all += weights[i]
	}
	return outside, all
}
