package source

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"os"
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

// unzip opens the one graph in an archive. Its directory comes last, so a stream is read into memory.
func (s *Source) unzip(stream io.Reader, file *os.File) (io.Reader, error) {
	var whole io.ReaderAt = file
	size := s.raw.size
	if file == nil {
		data, err := io.ReadAll(stream)
		if err != nil {
			return nil, err
		}
		whole, size = bytes.NewReader(data), int64(len(data))
	}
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
	member, err := s.bestMember(archive.File)
	if err != nil {
		return nil, err
	}
	s.Member = member.Name
	return OpenMember(member)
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

func (s *Source) bestMember(files []*zip.File) (*zip.File, error) {
	var byRank [Graph + 1][]*zip.File
	for _, f := range files {
		if f.Name == "[Content_Types].xml" || f.Name == "mimetype" {
			return nil, Refusal("it is a spreadsheet or another office document; save it as CSV")
		}
		if p := s.rankOf(f.Name); !f.FileInfo().IsDir() {
			byRank[p] = append(byRank[p], f)
		}
	}
	for _, best := range slices.Backward(byRank[Companion:]) {
		if len(best) > 1 {
			return nil, severalGraphs(best[0].Name, best[1].Name)
		} else if len(best) == 1 {
			return best[0], nil
		}
	}
	return nil, Refusal("the zip archive holds no graph")
}

func isTar(head []byte) bool {
	const magicAt, magic = 257, "ustar"
	return len(head) > magicAt && bytes.HasPrefix(head[magicAt:], []byte(magic)) && compressionOf(head) == "" && bytes.IndexByte(head[:magicAt], 0) >= 0
}

// A tarMember reads the one graph in a tar archive. An archive has no directory,
// so that is the first file named like a graph, and a second one is noticed last.
type tarMember struct {
	archive *tar.Reader
	stream  io.Reader
	name    string
	rank    func(member string) Rank
}

func (s *Source) untar(stream io.Reader) (io.Reader, error) {
	m := &tarMember{archive: tar.NewReader(stream), stream: stream, rank: s.rankOf}
	var err error
	m.name, err = m.nextGraph()
	if err == io.EOF {
		return nil, Refusal("no file in the tar archive is named like a graph; unpack it and name the file")
	}
	s.Member = m.name
	return m, err
}

func (m *tarMember) nextGraph() (name string, err error) {
	for {
		header, err := m.archive.Next()
		if err != nil && err != tar.ErrInsecurePath {
			return "", err
		}
		if header.Typeflag == tar.TypeReg && m.rank(header.Name) == Graph {
			return header.Name, nil
		}
	}
}

func (m *tarMember) Read(p []byte) (int, error) {
	n, err := m.archive.Read(p)
	if err != io.EOF {
		return n, err
	}
	second, err := m.nextGraph()
	if err == nil {
		return n, severalGraphs(m.name, second)
	}
	if err == io.EOF { // the checksum of the compression is still to come
		if _, damage := io.Copy(io.Discard, m.stream); damage != nil {
			err = damage
		}
	}
	return n, err
}
