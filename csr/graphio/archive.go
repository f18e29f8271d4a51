package graphio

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

// A promise says how much the name of an archive's member suggests a graph.
type promise int

const (
	noPromise promise = iota // a README or a hidden file
	companion                // a table of the vertices, or a SuiteSparse matrix's right-hand side
	unknownName
	graphName
)

func promiseOf(name string) promise {
	name = strings.ToLower(name)
	base, folder, format := path.Base(name), path.Base(path.Dir(name)), FormatOf(name)
	has := func(word string) bool { return strings.Contains(base, word) }
	isTable := slices.ContainsFunc([]string{".csv", ".tsv", ".txt", ".json"}, has)
	switch {
	case base[0] == '.', strings.HasPrefix(base, "readme"), strings.HasPrefix(base, "licen"):
		return noPromise
	case strings.HasPrefix(base, "out."): // KONECT
		return graphName
	case format == MatrixMarket && strings.HasPrefix(base, folder+"_"),
		isTable && !has("edge") && slices.ContainsFunc([]string{"node", "vertices", "label", "feature", "target", "props"}, has):
		return companion
	case format == "", format == NPY, format == NPZ, format == GEXF: // these lie beside a graph as often as they are one
		return unknownName
	}
	return graphName
}

func severalGraphs(first, second string) error {
	return refusal(fmt.Sprintf("the archive holds several files that may be graphs, such as %.100q and %.100q; unpack it and name one", first, second))
}

// unzip opens the one graph in an archive. Its directory comes last, so a stream is read into memory.
func (s *source) unzip(stream io.Reader, file *os.File) (io.Reader, error) {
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
		s.arrays, s.raw.count, s.compression = archive.File, size, ""
		return bytes.NewReader(nil), nil
	}
	member, err := mostPromising(archive.File)
	if err != nil {
		return nil, err
	}
	s.member = member.Name
	return openMember(member)
}

const zipBzip2 = 12

func openMember(member *zip.File) (io.Reader, error) {
	if member.Flags&1 != 0 {
		return nil, unsupported("an encrypted zip archive")
	}
	content, err := member.Open()
	if errors.Is(err, zip.ErrAlgorithm) {
		return nil, unsupported(fmt.Sprint("the zip compression method ", member.Method))
	}
	return content, err
}

func mostPromising(files []*zip.File) (*zip.File, error) {
	var byPromise [graphName + 1][]*zip.File
	for _, f := range files {
		if f.Name == "[Content_Types].xml" || f.Name == "mimetype" {
			return nil, refusal("it is a spreadsheet or another office document; save it as CSV")
		}
		if p := promiseOf(f.Name); !f.FileInfo().IsDir() {
			byPromise[p] = append(byPromise[p], f)
		}
	}
	for _, best := range slices.Backward(byPromise[companion:]) {
		if len(best) > 1 {
			return nil, severalGraphs(best[0].Name, best[1].Name)
		} else if len(best) == 1 {
			return best[0], nil
		}
	}
	return nil, refusal("the zip archive holds no graph")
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
}

func (s *source) untar(stream io.Reader) (io.Reader, error) {
	m := &tarMember{archive: tar.NewReader(stream), stream: stream}
	var err error
	if m.name, err = m.nextGraph(); err == io.EOF {
		return nil, refusal("no file in the tar archive is named like a graph; unpack it and name the file")
	}
	s.member = m.name
	return m, err
}

func (m *tarMember) nextGraph() (name string, err error) {
	for {
		header, err := m.archive.Next()
		if err != nil && err != tar.ErrInsecurePath {
			return "", err
		}
		if header.Typeflag == tar.TypeReg && promiseOf(header.Name) == graphName {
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
