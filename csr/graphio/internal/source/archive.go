package source

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"cmp"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/zstd"
)

// A Rank says how much the name of an archive's member suggests a graph.
type Rank int

const (
	hidden    Rank = iota // a README, or a file whose name starts with a dot
	Companion             // a table of the vertices, or a SuiteSparse matrix's right-hand side
	Unknown
	Graph
)

func isHidden(name string) bool {
	base := strings.ToLower(path.Base(name))
	return base[0] == '.' || strings.HasPrefix(base, "readme") || strings.HasPrefix(base, "licen")
}

func (s *Source) rankOf(member string) Rank {
	switch {
	case isHidden(member):
		return hidden
	case s.rank == nil:
		return Graph
	}
	return s.rank(member)
}

func severalGraphs(first, second string) error {
	return Refusal(fmt.Sprintf("the archive holds several files that may be graphs, such as %.100q and %.100q; unpack it and name one", first, second))
}

// unzip opens the one graph in an archive, or sets the Arrays.
func (s *Source) unzip(whole io.ReaderAt, size int64) (io.Reader, error) {
	s.raw.count = max(s.raw.count, s.raw.size)
	archive, err := zip.NewReader(whole, size)
	if err != nil && err != zip.ErrInsecurePath { // no path is ever used
		return nil, err
	}
	archive.RegisterDecompressor(zip.Deflate, flate.NewReader)
	archive.RegisterDecompressor(zipBzip2, func(r io.Reader) io.ReadCloser { return io.NopCloser(bzip2.NewReader(r)) })
	archive.RegisterDecompressor(zstd.ZipMethodWinZip, zstd.ZipDecompressor(zstd.WithDecoderMaxWindow(maxWindowBytes)))
	if len(archive.File) > 0 && !slices.ContainsFunc(archive.File, func(f *zip.File) bool { return path.Ext(f.Name) != ".npy" }) {
		s.Arrays, s.raw.count, s.Compression = archive.File, size, ""
		return bytes.NewReader(nil), nil
	}
	var byRank [Graph + 1][]*zip.File
	for _, f := range archive.File {
		if f.Name == "[Content_Types].xml" || f.Name == "mimetype" {
			return nil, Refusal("it is a spreadsheet or another office document; save it as CSV")
		}
		if rank := s.rankOf(f.Name); !f.FileInfo().IsDir() {
			byRank[rank] = append(byRank[rank], f)
		}
	}
	for _, best := range slices.Backward(byRank[Companion:]) {
		if len(best) > 1 {
			return nil, severalGraphs(best[0].Name, best[1].Name)
		} else if len(best) == 1 {
			s.Member = best[0].Name
			return OpenMember(best[0])
		}
	}
	return nil, Refusal("the zip archive holds no graph")
}

const zipBzip2 = 12

func OpenMember(member *zip.File) (io.Reader, error) {
	if member.Flags&1 != 0 {
		return nil, unsupported("an encrypted zip archive")
	}
	content, err := member.Open()
	if errors.Is(err, zip.ErrAlgorithm) {
		return nil, unsupported(fmt.Sprint("the zip compression method ", member.Method))
	}
	return content, err
}

func isTar(head []byte) bool {
	const magicAt, magic = 257, "ustar"
	return len(head) > magicAt && bytes.HasPrefix(head[magicAt:], []byte(magic)) && bytes.IndexByte(head[:magicAt], 0) >= 0
}

// A tarMember reads the one graph in a tar archive. An archive has no directory,
// so that is the first file named like a graph, and a second one is noticed last.
type tarMember struct {
	*Source
	archive *tar.Reader
	stream  io.Reader
}

func (s *Source) untar(stream io.Reader) (io.Reader, error) {
	m := tarMember{s, tar.NewReader(stream), stream}
	s.Member = m.nextGraph()
	if s.Member == "" {
		return nil, Refusal("no file in the tar archive is named like a graph; unpack it and name the file")
	}
	return m, nil
}

// nextGraph returns the name of the next one, or "".
func (m tarMember) nextGraph() string {
	for {
		header, err := m.archive.Next()
		if err == io.EOF {
			return ""
		} else if err != tar.ErrInsecurePath {
			m.must(err)
		}
		if header.Typeflag == tar.TypeReg && m.rankOf(header.Name) == Graph {
			return header.Name
		}
	}
}

func (m tarMember) Read(p []byte) (int, error) {
	n, err := m.archive.Read(p)
	if err != io.EOF {
		return n, err
	}
	if second := m.nextGraph(); second != "" {
		return n, severalGraphs(m.Member, second)
	}
	_, err = io.Copy(io.Discard, m.stream) // the checksum of the compression is still to come
	return n, cmp.Or(err, io.EOF)
}
