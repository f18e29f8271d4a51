package initial

// A queue is a binary max-heap of vertices whose keys can change.
type queue struct {
	vertices []int32
	keys     []int64
	place    []int32 // 1 + each vertex's position, or 0; queues may share it
}

func (q *queue) empty() bool { return len(q.vertices) == 0 }

func (q *queue) clear() {
	for _, v := range q.vertices {
		q.place[v] = 0
	}
	q.vertices, q.keys = q.vertices[:0], q.keys[:0]
}

// set inserts v or changes its key. Of equal keys the latest tends to come first.
func (q *queue) set(v int32, key int64) {
	at := int(q.place[v]) - 1
	if at < 0 {
		at = len(q.vertices)
		q.vertices, q.keys = q.vertices[:at+1], q.keys[:at+1]
	} else if key < q.keys[at] {
		q.sink(at, v, key)
		return
	}
	vertices, keys := q.vertices, q.keys
	for at > 0 {
		parent := (at - 1) / 2
		if keys[parent] > key {
			break
		}
		vertices[at], keys[at] = vertices[parent], keys[parent]
		q.place[vertices[at]] = int32(at + 1)
		at = parent
	}
	vertices[at], keys[at], q.place[v] = v, key, int32(at+1)
}

func (q *queue) pop() int32 {
	top, last := q.vertices[0], len(q.vertices)-1
	v, key := q.vertices[last], q.keys[last]
	q.vertices, q.keys = q.vertices[:last], q.keys[:last]
	if last > 0 {
		q.sink(0, v, key)
	}
	q.place[top] = 0
	return top
}

func (q *queue) sink(at int, v int32, key int64) {
	vertices, keys := q.vertices, q.keys
	for child := 2*at + 1; child < len(keys); child = 2*at + 1 {
		if child+1 < len(keys) {
			child += int(uint64(keys[child]-keys[child+1]) >> 63)
		}
		if keys[child] <= key {
			break
		}
		vertices[at], keys[at] = vertices[child], keys[child]
		q.place[vertices[at]] = int32(at + 1)
		at = child
	}
	vertices[at], keys[at], q.place[v] = v, key, int32(at+1)
}
