package hyper

// hashedCounts holds the number of pins that each net has in each block, for any number of blocks.
//
// Every net has a head and a hash table with linear probing, whose place follows from that of its
// pins. The table has an eighth more slots than the net has pins, and one more, so it is never
// full. If that is enough for all k blocks, each has its own slot.
type hashedCounts struct {
	offsets []int64
	slots   []slot
	k       int
}

// A slot with no pins is empty, whatever its block.
// A head has the net's sender as its block, and the net's spread in place of pins.
type slot struct{ block, pins int32 }

// A row is the table of one net.
type row []slot

func (c *hashedCounts) net(e int32) (head *slot, r row) {
	first, pins := c.offsets[e], c.offsets[e+1]-c.offsets[e]
	start := first + first>>3 + 2*int64(e)
	return &c.slots[start], c.slots[start+1:][:min(pins+pins>>3+1, int64(c.k))]
}

// count returns the number of e's pins in block b.
func (c *hashedCounts) count(e, b int32) int32 {
	_, r := c.net(e)
	return r[r.find(b, c.k)].pins
}

// moveHashedPins is movePins for hashed counts.
func (s *State) moveHashedPins(nets []int32, from, to int32, traffic []int64) {
	k, limit := s.hashed.k, s.spreadLimit()
	for _, e := range nets {
		head, row := s.hashed.net(e)
		before := int64(head.pins)
		if before == 1 {
			s.wake(e)
		}
		head.pins -= row.remove(from, k)
		head.pins += row.add(to, k)
		traffic[head.block] += s.NetWeight(e) * (min(int64(head.pins), limit) - min(before, limit))
	}
}

// home returns the first slot to try for b, one of k blocks.
func (r row) home(b int32, k int) int {
	if len(r) == k {
		return int(b)
	}
	return int(uint64(uint32(b)*0x9e3779b1) * uint64(len(r)) >> 32)
}

func (r row) next(i int) int { return (i + 1) & ((i + 1 - len(r)) >> 63) }

// find returns the slot that holds b, or else the empty one where b belongs.
func (r row) find(b int32, k int) int {
	i := r.home(b, k)
	for r[i].block != b && r[i].pins != 0 {
		i = r.next(i)
	}
	return i
}

// add counts one more pin in b, and returns 1 if it is the first.
func (r row) add(b int32, k int) int32 {
	s := &r[r.find(b, k)]
	s.block = b
	s.pins++
	return int32(oneIf(s.pins == 1))
}

// remove counts one pin less in b, and returns 1 if it was the last.
func (r row) remove(b int32, k int) int32 {
	gap := r.find(b, k)
	r[gap].pins--
	if r[gap].pins > 0 {
		return 0
	}
	// Shift back the entries that the emptied slot would hide from find.
	for i := r.next(gap); len(r) < k && r[i].pins != 0; i = r.next(i) {
		if uint(i-r.home(r[i].block, k)) >= uint(i-gap) { // distances that wrap around are the largest, in their order
			r[gap], r[i], gap = r[i], slot{}, i
		}
	}
	return 1
}
