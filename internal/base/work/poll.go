package work

// pollSteps is small enough for steps that scan a long row, and large enough
// for those that do a few operations.
const pollSteps = 1 << 8

// Poll is [Check] for the body of a serial loop: it checks in few of the steps,
// which are numbered consecutively.
func Poll[T int | int32](h Holder, step T) {
	if step&(pollSteps-1) == pollSteps-1 {
		checkOutOfLine(h)
	}
}

// checkOutOfLine keeps Poll small enough to be inlined.
//
//go:noinline
func checkOutOfLine(h Holder) { Check(h) }
