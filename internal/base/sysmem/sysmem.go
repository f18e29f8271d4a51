// Package sysmem tells how much memory the process holds, and how much the
// system will let it have.
package sysmem

// A Limit bounds the memory of the process. The zero value stands for none.
type Limit struct {
	Bytes int64
	// Source names what sets it, such as "this machine".
	Source string
}

func (l Limit) tighter(other Limit) Limit {
	if l.Bytes == 0 || other.Bytes > 0 && other.Bytes < l.Bytes {
		return other
	}
	return l
}
