// Package source turns files, folders, archives and streams into text, within limits.
package source

import (
	"archive/zip"
	"io"
	"os"
	"runtime/debug"
	"sync/atomic"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/ondisk"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	HeadBytes      = 64 << 10  // which the recognition of a format sees
	MinMappedBytes = 128 << 10 // below it, reading is cheaper than mapping
)

// A Source is a window that moves over the text of a file, after decompression
// and decoding. A plain file is mapped, and then the window reaches to its end.
type Source struct {
	WS     *csr.Workspace
	Pool   offheap.Pool
	Origin Origin
	Name   string
	Notes  []string

	Member      string // the file that is read from an archive, or ""
	Compression string
	Folder      *Folder     // whose parts are read as one text, or nil
	Arrays      []*zip.File // the members of a .npz file
	File        *os.File    // if the stream is a regular one, read from its start
	TextShare   float64     // the part of the time of reading that goes into the text, roughly
	Typed       bool        // the file is a binary table, whose rows count as lines

	Window  []byte // the text that is in memory and not consumed yet
	Line    int64  // the number of the window's first line
	Taken   int64  // the bytes of text before the window
	Size    int64  // the bytes of the whole text, or 0 if that is not known
	MaxLine int
	more    io.Reader // the rest of the text, or nil
	rank    func(member string) Rank

	// Fills alternate between two buffers, so that the text before one stays valid until the next.
	buffers [2][]byte
	raw     meter
	closers []func()

	mapping []byte
	evicted int
	// With seekQuotes, fetching notes whether the mapped text before searched has a quote.
	seekQuotes bool
	searched   int64
	quoted     atomic.Bool
}

type Origin struct {
	Name   string // a path, or what messages call the Stream
	Stream io.Reader
	Rank   func(member string) Rank // may be nil
	Memory int64                    // unless 0, bounds the parts of a folder that wait

	recorded *ondisk.Piles
}

// Record lets [Origin.Again] work for a stream or a pipe too. Their bytes are kept as they are read:
// within some memory, and then in a temporary file, which goes when the origin is collected.
func (o *Origin) Record(memory int64, folder string) {
	if info, err := os.Stat(o.Name); o.Stream != nil || err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		o.recorded = ondisk.NewPiles(1, memory/2, folder)
	}
}

func (o Origin) Again() Origin {
	if o.recorded != nil {
		o.Stream, o.recorded = new(ondisk.PileReader).Start(o.recorded, 0), nil
	}
	return o
}

// Open calls body with the text. A failure to read abandons body, as [Source.Fail] does, and Open returns the error.
func (o Origin) Open(ws *csr.Workspace, body func(s *Source)) (err error) {
	defer work.Catch(&err)
	s := &Source{WS: ws, Pool: work.NewPool(ws), Origin: o, Name: o.Name, Line: 1, MaxLine: MaxLineBytes, TextShare: TextShare}
	defer s.Close()
	if o.Stream == nil {
		file, err := os.Open(o.Name)
		if err != nil {
			return err
		}
		defer file.Close()
		if info, err := file.Stat(); err == nil && info.IsDir() {
			s.openFolder(o.Memory)
			body(s)
			return nil
		}
		o.Stream = file
	}
	if o.recorded != nil {
		o.Stream = io.TeeReader(o.Stream, o.recorded)
	}
	s.raw.Reader, s.rank = o.Stream, o.Rank
	s.findFile()
	s.unwrap()
	if s.Size >= MinMappedBytes && int64(int(s.Size)) == s.Size {
		s.mapping = offheap.MapFile(s.File, int(s.Size))
	}
	if s.mapping != nil {
		s.Window, s.more = s.mapping, nil
	}
	defer func() { // this outranks the faults that follow from it
		if info, err := s.File.Stat(); err == nil && info.Size() < s.raw.size {
			s.Fail(0, shrank)
		}
	}()
	s.guard(func() {
		s.Fill(HeadBytes)
		body(s)
	})
	return nil
}

const shrank = "the file shrank while it was being read"

func (s *Source) findFile() {
	file, _ := s.raw.Reader.(*os.File)
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		if at, err := file.Seek(0, io.SeekCurrent); err == nil && at == 0 {
			s.File, s.raw.size = file, info.Size()
		}
	}
}

func (s *Source) OnClose(closer func()) { s.closers = append(s.closers, closer) }

func (s *Source) Close() {
	for _, closer := range s.closers {
		closer()
	}
	if s.mapping != nil {
		offheap.Unmap(s.mapping)
	}
	s.Pool.Close()
}

// guard survives the fault that a mapped page raises once the file has been cut short. Every goroutine that reads the text needs it.
func (s *Source) guard(body func()) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(s.mapping != nil))
	defer func() {
		cause := recover()
		if _, fault := cause.(interface{ Addr() uintptr }); fault {
			s.Fail(0, shrank)
		} else if cause != nil {
			panic(cause)
		}
	}()
	body()
}
