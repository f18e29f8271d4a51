//go:build invariants

package invariant

const Checked = true
