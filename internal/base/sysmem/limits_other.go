//go:build !linux

package sysmem

// Physical returns no limit: these systems add swap space as they need it.
func Physical() Limit { return Limit{} }

func Virtual() Limit { return Limit{} }
