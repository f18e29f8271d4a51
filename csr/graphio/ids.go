package graphio

import (
	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/write"
)

// IDs are the names that a file has for the vertices. Integer ids ascend with
// the vertex numbers.
//
// Under [Options.Stream] they are read when they are first needed. If the Input is closed by
// then, or its file damaged, all names are empty, and the Input's methods return the cause.
type IDs struct{ ids build.IDs }

// IsText reports whether the ids are compared as text, rather than as integers.
func (ids *IDs) IsText() bool { return ids.ids.IsText }

// Name returns the id of v, as the file spells it.
func (ids *IDs) Name(v int32) string { return string(ids.ids.Name(v)) }

// Append appends the id of v as a field of a tab-separated file. It is quoted as
// in CSV if it would not be read back otherwise: if it holds a tab or a line
// break, starts with a quote, or has blanks around it.
func (ids *IDs) Append(dst []byte, v int32) []byte { return write.AppendID(dst, &ids.ids, v) }

// Find returns the vertex with an id, and whether there is one. Unless the ids are
// text, any spelling of an integer finds it. The first call may take linear time;
// goroutines may call it at once.
func (ids *IDs) Find(id string) (v int32, ok bool) {
	v = ids.ids.Find([]byte(id))
	return max(v, 0), v >= 0
}
