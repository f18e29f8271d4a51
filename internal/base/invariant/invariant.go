// Package invariant switches on checks that are too costly for a normal build.
// Build or test with -tags invariants to run them.
package invariant

// Hold panics unless a claim is true. Call it only if [Checked].
func Hold(holds bool, claim string) {
	if !holds {
		panic("broken invariant: " + claim)
	}
}
