package graphio

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"hash/crc32"
	"io"
	"strings"
	"testing"
)

func zipped(t testing.TB, namesAndTexts ...string) []byte {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for i := 0; i < len(namesAndTexts); i += 2 {
		w, err := archive.Create(namesAndTexts[i])
		if err != nil {
			t.Fatal(err)
		}
		io.WriteString(w, namesAndTexts[i+1])
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func tarred(t testing.TB, namesAndTexts ...string) []byte {
	var out bytes.Buffer
	archive := tar.NewWriter(&out)
	for i := 0; i < len(namesAndTexts); i += 2 {
		if err := archive.WriteHeader(&tar.Header{Name: namesAndTexts[i], Size: int64(len(namesAndTexts[i+1]))}); err != nil {
			t.Fatal(err)
		}
		io.WriteString(archive, namesAndTexts[i+1])
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestArchives(t *testing.T) {
	const matrix = "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n"
	tarredAndGzipped := func(t testing.TB, files ...string) []byte { return compressed(t, "gzip", tarred(t, files...)) }
	for _, pack := range []func(testing.TB, ...string) []byte{zipped, tarred, tarredAndGzipped} {
		archive := func(files ...string) string { return string(pack(t, files...)) }
		whole := archive("g.edges", "1 2\n", "notes", "x")
		checkExamples(t, "x", []example{
			notes(archive("notes.txt", "no", "g.graph", "2 1\n2\n1\n"), "1-2", `read "g.graph" from the archive`),
			gives(archive("g/", "", "g/README.g", "x", "g/meta.g", "x", "g/out.g", "% sym unweighted\n1 2\n", "g/ent.g.name", "x"), "1-2"),
			gives(archive("g/g_b.mtx", "x", "g/g.mtx", matrix, "g/g_nodename.txt", "x"), "1-2"),
			gives(archive("g_target.csv", "id,target\n1,0\n", "g_edges.csv", "id_1,id_2\n1,2\n", "g_features.json", "{}"), "1-2"),
			gives(archive("g.edges.gz", string(compressed(t, "gzip", []byte("1 2\n")))), "1-2"),
			gives(archive("a.csv", "1,2", "b.csv", "1,2"), ": the archive holds several files"),
			gives(whole[:min(len(whole)-1, 1100)], ": the"),
		})
	}
	checkExamples(t, "x", []example{
		gives(string(zipped(t, "nodes.csv", "id,name\n1,a\n", "links.txt", "1 2\n")), "1-2"),
		gives(string(zipped(t, "labels.txt", "1 2\n")), "1-2"),
		gives(string(zipped(t, "readme", "1 2\n")), ": the zip archive holds no graph"),
		gives(string(zipped(t, "[Content_Types].xml", "")), ": it is a spreadsheet"),
		gives(string(tarred(t, "notes.txt", "1 2\n")), ": no file in the tar archive"),
	})
}

// zippedWith returns an archive with one member, whose text has been packed by some method.
func zippedWith(t testing.TB, method, flags uint16, packed, text string) []byte {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	w, err := archive.CreateRaw(&zip.FileHeader{Name: "g.edges", Method: method, Flags: flags,
		CRC32: crc32.ChecksumIEEE([]byte(text)), CompressedSize64: uint64(len(packed)), UncompressedSize64: uint64(len(text))})
	if err != nil {
		t.Fatal(err)
	}
	io.WriteString(w, packed)
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestValidCompressedData(t *testing.T) {
	gzipped := func(text string) string { return string(compressed(t, "gzip", []byte(text))) }
	const withDelta = "\xfd\x37\x7a\x58\x5a\x00\x00\x04\xe6\xd6\xb4\x46\x02\x01\x03\x01\x00\x21\x01\x16\x79\x20\xc4\xee\x01\x00\x03\x31\xef\x12\xd8\x00\xdc\xe0\x82\x0b\xf8\xe7\xe6\xcf\x00\x01\x1c\x04\x6f\x2c\x9c\xc1\x1f\xb6\xf3\x7d\x01\x00\x00\x00\x00\x04\x59\x5a"
	checkExamples(t, "x", []example{
		gives(gzipped("1 2\n")+gzipped("2 3\n")+strings.Repeat("\x00", 500), "1-2 2-3"),
		gives(gzipped("1 2\n")+"\x00some other bytes", ": the gzip data is damaged"),
		gives(string(zippedWith(t, zipBzip2, 0, bzipped, "1 2\n")), "1-2"),
		gives(string(zippedWith(t, 9, 0, "...", "1 2")), ": the zip compression method 9 is unsupported"),
		gives(string(zippedWith(t, zip.Store, 1, "...", "1 2")), ": an encrypted zip archive is unsupported"),
		gives(withDelta, ": a filter or dictionary of its xz data is unsupported"),
		gives("\x04\x22\x4d\x18\x64\x40", ": LZ4 compression is unsupported"),
	})
}

const zipBzip2 = 12 // the method
