// Package unionfind keeps disjoint sets in a slice that the caller owns.
package unionfind

// Sets stores the parent of each element; a root is its own parent.
type Sets []int32

func New(parent []int32) Sets {
	for i := range parent {
		parent[i] = int32(i)
	}
	return parent
}

func (s Sets) Find(x int32) int32 {
	for s[x] != x {
		s[x] = s[s[x]]
		x = s[x]
	}
	return x
}

// Union joins the sets of x and y under the smaller root, and reports whether
// they were apart. To choose the root, assign s[child] = root directly.
func (s Sets) Union(x, y int32) bool {
	x, y = s.Find(x), s.Find(y)
	s[max(x, y)] = min(x, y)
	return x != y
}

// Flatten points every element at its root.
func (s Sets) Flatten() {
	for x := range s {
		s[x] = s.Find(int32(x))
	}
}

// Number replaces each parent by the number of its set, in the order of the roots, and
// returns how many there are. No parent may be above its child, as after Union.
func (s Sets) Number() int {
	count := int32(0)
	for x, parent := range s {
		s[x] = s[parent]
		if int(parent) == x {
			s[x] = count
			count++
		}
	}
	return int(count)
}
