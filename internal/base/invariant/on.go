//go:build invariants

package invariant

// Checked reports whether this build checks its invariants.
const Checked = true
