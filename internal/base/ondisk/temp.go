// Package ondisk keeps the rows of a graph in files: it compresses them into
// windows, reads those back, and sorts more arcs than memory holds.
//
// A failure to write or read a temporary file abandons the computation; see [work.Must].
package ondisk

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/cleave-graph/cleave/internal/base/files"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Temp is a temporary file that the system removes when it is closed, however the process ends.
type Temp struct {
	file   *os.File
	folder string
	Size   int64 // the bytes that have been appended
}

// NewTemp creates one in a folder, or for "" in the system's.
func NewTemp(folder string) *Temp {
	t := &Temp{folder: cmp.Or(folder, os.TempDir())}
	var err error
	t.file, err = createUnnamed(t.folder)
	work.Must(t.failure("create", err))
	return t
}

func (t *Temp) failure(verb string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot %s a temporary file in %s: %w; --temp-dir chooses another folder", verb, t.folder, files.Cause(err))
}

func (t *Temp) Write(p []byte) (int, error) {
	n, err := t.file.WriteAt(p, t.Size)
	t.Size += int64(n)
	return n, t.failure("write", err)
}

func (t *Temp) ReadAt(p []byte, at int64) (int, error) {
	n, err := t.file.ReadAt(p, at)
	return n, t.failure("read", err)
}

// Close removes the file. A nil Temp may be closed too.
func (t *Temp) Close() error {
	if t == nil {
		return nil
	}
	return t.file.Close()
}

// Append adds values to the file, as they lie in memory, and returns the byte at which they start.
func Append[T work.Plain](t *Temp, values []T) (at int64) {
	at = t.Size
	_, err := t.Write(work.Bytes(values))
	work.Must(err)
	return at
}

// Put writes values from a byte on. Goroutines may call it and [Get] at once.
func Put[T work.Plain](t *Temp, at int64, values []T) {
	_, err := t.file.WriteAt(work.Bytes(values), at)
	work.Must(t.failure("write", err))
}

func Get[T work.Plain](t *Temp, at int64, values []T) {
	_, err := t.ReadAt(work.Bytes(values), at)
	work.Must(err)
}

// Piles are lists of byte strings, which grow side by side and are then read in order. What exceeds their
// memory goes to a temporary file.
type Piles struct {
	piles      []pile
	pieceBytes int
	spare      int64 // the bytes of full pieces that may still stay in memory
	folder     string
	file       *Temp
}

// A pile has its strings in pieces, each string after its length.
type pile struct {
	full []fullPiece
	open []byte
}

// A fullPiece is in memory, or else has so many bytes at a place in the file.
type fullPiece struct {
	data []byte
	at   int64
	size int
}

// NewPiles takes about half of the memory, unless that is 0 for no limit.
func NewPiles(count int, memory int64, folder string) *Piles {
	const leastPiece, mostPiece = 256, 1 << 20
	memory = cmp.Or(memory, 1<<62)
	pieceBytes := min(max(memory/8/int64(count), leastPiece), mostPiece)
	return &Piles{piles: make([]pile, count), pieceBytes: int(pieceBytes), folder: folder, spare: memory / 4}
}

// Add puts a string of some length on a pile. It returns that as an empty slice, to which the caller appends it.
func (p *Piles) Add(pile, length int) []byte {
	open := &p.piles[pile].open
	if room := binary.MaxVarintLen64 + length; cap(*open)-len(*open) < room {
		p.makeRoom(&p.piles[pile], room)
	}
	before := binary.AppendUvarint(*open, uint64(length))
	*open = (*open)[:len(before)+length]
	return before[len(before):]
}

func (p *Piles) Write(data []byte) (n int, err error) {
	defer work.Catch(&err)
	for item := range slices.Chunk(data, p.pieceBytes/8) {
		_ = append(p.Add(0, len(item)), item...)
	}
	return len(data), nil
}

// makeRoom lets a small piece grow, so that many short piles take little memory, and closes a full one.
func (p *Piles) makeRoom(pile *pile, room int) {
	if 2*cap(pile.open) <= p.pieceBytes {
		pile.open = slices.Grow(pile.open, max(room, cap(pile.open)))
		return
	}
	full := fullPiece{size: len(pile.open)}
	p.spare -= int64(cap(pile.open))
	if p.spare >= 0 {
		full.data, pile.open = pile.open, make([]byte, 0, p.pieceBytes)
	} else {
		if p.file == nil {
			p.file = NewTemp(p.folder)
		}
		full.at = Append(p.file, pile.open)
	}
	pile.full, pile.open = append(pile.full, full), slices.Grow(pile.open[:0], room)
}

func (p *Piles) Close() error { return p.file.Close() }

type PileReader struct {
	file   *Temp
	left   []fullPiece
	rest   []byte // of the piece that it is in
	unread []byte // of the string that Read is in
	loaded []byte // the pieces from the file since Forget
}

func (r *PileReader) Start(p *Piles, pile int) *PileReader {
	*r = PileReader{file: p.file, left: append(slices.Clip(p.piles[pile].full), fullPiece{data: p.piles[pile].open}), loaded: r.loaded[:0]}
	return r
}

// Forget ends the use of the strings that Next has returned.
func (r *PileReader) Forget() {
	if len(r.loaded) > 0 {
		r.loaded = append(r.loaded[:0], r.rest...)
		r.rest = r.loaded
	}
}

// Next returns a string, or nil after the last.
func (r *PileReader) Next() []byte {
	for ; len(r.rest) == 0; r.left = r.left[1:] {
		if len(r.left) == 0 {
			return nil
		}
		r.rest = r.left[0].data
		if size := r.left[0].size; r.rest == nil && size > 0 {
			r.loaded = slices.Grow(r.loaded, size)[:len(r.loaded)+size]
			r.rest = r.loaded[len(r.loaded)-size:]
			Get(r.file, r.left[0].at, r.rest)
		}
	}
	length, start := binary.Uvarint(r.rest)
	item := r.rest[start : start+int(length)]
	r.rest = r.rest[start+int(length):]
	return item
}

// Read goes through the strings as one stream.
func (r *PileReader) Read(p []byte) (n int, err error) {
	defer work.Catch(&err)
	if len(r.unread) == 0 {
		if len(r.rest) == 0 {
			r.Forget()
		}
		r.unread = r.Next()
	}
	if r.unread == nil {
		return 0, io.EOF
	}
	n = copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}
