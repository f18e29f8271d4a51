package csr

import "github.com/cleave-graph/cleave/internal/base/work"

// A Workspace supplies threads and reusable memory to the functions of this
// package and of the kernels. It serves one goroutine at a time. The zero value
// works, on one thread, and so does nil.
type Workspace struct {
	//lint:ignore U1000 package work reaches it through the promoted method
	space
}

type space = work.Space

// NewWorkspace returns a workspace with the given number of threads, or with
// one per usable CPU if that is below 1. Close it when it is no longer needed.
func NewWorkspace(threads int) *Workspace {
	ws := new(Workspace)
	work.SetThreads(ws, threads)
	return ws
}

// Reset makes all of the workspace's memory available again. Results that are
// documented to live in the workspace must not be used afterwards.
func (ws *Workspace) Reset() { work.Reset(work.OrNew(ws)) }

// Close ends the workspace's goroutines and lets go of its memory.
func (ws *Workspace) Close() { work.Close(work.OrNew(ws)) }
