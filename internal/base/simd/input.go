package simd

import "slices"

// Slack is how many elements short of the end of its slices [ScanNumbers] stops.
const Slack = 72

// Gaps says what may stand between the numbers of a row.
type Gaps struct {
	Either [2]byte
	// Single allows a gap only directly after a digit.
	Single bool
}

// ScanNumbers reads a prefix of a text in which each line is a row of numbers,
// and returns its length. It writes the numbers to values from the position
// first, up to count, and for each line feed that position to ends, up to rows.
//
// The prefix holds only numbers of up to eight digits without leading zeros,
// gaps and line ends, and does not end in a digit. It stops within 64 bytes of
// anything else. Its Go twin is the caller's own loop, which reads the rest:
// without the instructions, the prefix is empty.
func ScanNumbers(values []uint64, ends []uint32, text []byte, first int, gaps Gaps) (length, count, rows int) {
	if Active.scanNumbers == nil {
		return 0, first, 0
	}
	var single uint64
	if gaps.Single {
		single = ^single
	}
	return Active.scanNumbers(values, ends, text, first, gaps.Either[0], gaps.Either[1], single)
}

// ShortRow is the length up to which [ScreenRows] passes a row in any order.
const ShortRow = 16

// ScreenRows looks at the rows of the vertices from first on, in a graph of n
// vertices. It returns how many pass before one that has a loop, a repeat or a
// neighbour out of range, or that is longer than [ShortRow] and does not ascend.
//
// The checksum covers those rows and that one. With a and b two hashes under the
// key, it adds a(v)b(u) - a(u)b(v) for each arc v→u, so opposite arcs cancel.
func ScreenRows(offsets []int64, adj []int32, first, n int32, key uint32) (checksum uint32, passed int) {
	key |= 1 << 31 // so that no vertex hashes to 0
	return Active.screenRows(offsets, adj, uint32(first), uint32(n), key)
}

func hashes(v, key uint32) (a, b uint32) {
	a = (v ^ key) * 0x9e3779b1
	a ^= a >> 15
	b = a * 0x85ebca6b
	return a, b ^ b>>15
}

func screenRows(offsets []int64, adj []int32, first, n, key uint32) (checksum uint32, passed int) {
	for ; passed+1 < len(offsets); passed++ {
		v, row := first+uint32(passed), adj[offsets[passed]:offsets[passed+1]]
		sumA, sumB, faulty, ascending := screenRow(row, v, n, key)
		a, b := hashes(v, key)
		checksum += a*sumB - b*sumA
		if faulty || !ascending && (len(row) > ShortRow || hasRepeat(row)) {
			break
		}
	}
	return checksum, passed
}

// screenRow collects its tests in sign bits, which needs no branch.
func screenRow(row []int32, v, n, key uint32) (sumA, sumB uint32, faulty, ascending bool) {
	var faults, disorder, least uint32
	for _, head := range row {
		u := uint32(head)
		faults |= u | (n - 1 - u) | (u ^ v - 1)
		disorder |= u - least
		least = u + 1
		a, b := hashes(u, key)
		sumA += a
		sumB += b
	}
	return sumA, sumB, int32(faults) < 0, int32(disorder) >= 0
}

func hasRepeat(row []int32) bool {
	for i, u := range row {
		if slices.Contains(row[:i], u) {
			return true
		}
	}
	return false
}
