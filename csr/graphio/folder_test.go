package graphio

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

func tempFolder(t *testing.T, namesAndTexts ...string) string {
	folder := t.TempDir()
	for i := 0; i < len(namesAndTexts); i += 2 {
		path := filepath.Join(folder, namesAndTexts[i])
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(namesAndTexts[i+1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

func TestFolders(t *testing.T) {
	gzipped := func(text string) string { return string(compressed(t, "gzip", []byte(text))) }
	parquet := func(text string) string { return string(written(t, mustRead(t, "x.txt", text, Options{}), Parquet)) }
	files := fixtures(t, "*.parquet")
	for want, parts := range map[string][]string{
		"1-2 2-3 3-4": {"_SUCCESS", "", ".part-0.crc", "\x00", "part-0", "a,b\n", "part-1", "a,b\n1,2\n2,3", "part-2", "", "part-3", "a,b\r\n3,4\r\n"},
		"a-b b-c":     {"day=1/part-0-9f3c.csv.gz", gzipped("0,1\na,b\n"), "day=2/part-0-77ab.csv.gz", gzipped("0,1\nb,c\n")},
		"1-2 2-7":     {"p0.parquet", parquet("1 2\n"), "p1.parquet", parquet("7 2\n"), "_metadata", "PAR1"},
		"1-2 1-3 2-4": {"0.adjlist", "1 2 3\n", "1.adjlist", "2 4\n"},

		"5-6": {"_delta_log/00000000000000000000.json", `{"add":{"path":"a.parquet"}}`, "a.parquet", parquet("1 2\n"),
			"_delta_log/00000000000000000001.json", `{"add":{"path":"b%20c.parquet"}}` + "\n" + `{"remove":{"path":"a.parquet"}}`, "b c.parquet", parquet("5 6\n")},
		"7-8": {"kind=x/part-0.csv", "src,dst\n7,8\n"},

		": the Delta table has deleted rows":                         {"_delta_log/00000000000000000000.json", `{"add":{"path":"a.parquet","deletionVector":{"cardinality":1}}}`, "a.parquet", parquet("1 2\n")},
		": the Delta table's log lacks version 0":                    {"_delta_log/00000000000000000009.json", "{}", "a.parquet", parquet("1 2\n")},
		": only the log in metadata":                                 {"metadata/v1.metadata.json", "{}", "data/a.parquet", parquet("1 2\n")},
		`/src=1/part-0.csv:1: the column "src" is only in the names`: {"src=1/part-0.csv", "dst,km\n2,9\n", "src=2/part-0.csv", "dst,km\n3,8\n"},
		`/weight=1/part-0.csv:1: the column "weight" is only`:        {"weight=1/part-0.csv", "src,dst\n2,9\n"},
		"/part-1:3: want two ids":                                    {"part-0", "src,dst\n1,2\n2,3\n", "part-1", "src,dst\n3,4\n5\n"},
		`/part-1:1: the header "dst,src" is not`:                     {"part-0", "src,dst\n1,2\n", "part-1", "dst,src\n3,4\n"},
		"/part-1: the gzip data ends early":                          {"part-0", gzipped("1 2\n"), "part-1", gzipped("2 3\n")[:15]},
		"/p2:3: the weight is missing":                               {"p1", files["ring-none.parquet"], "p2", files["nulls.parquet"]},
		"/p2: its columns are not the first part's":                  {"p1", files["ring-none.parquet"], "p2", files["wide.parquet"]},
		"/p2: the parquet data ends early":                           {"p1", files["ring-none.parquet"], "p2", files["ring-none.parquet"][:99]},
		": the folder holds edges.csv and nodes.csv":                 {"edges.csv", "1,2\n", "nodes.csv", "1,5\n"},
		": the folder has _temporary":                                {"_temporary/0/x", "", "part-0", "1 2\n"},
		": the folder holds no file":                                 {"_SUCCESS", ""},
		": the files of a folder must be":                            {"0.graph", "1 0\n\n", "1.graph", "1 0\n\n"},
	} {
		folder := tempFolder(t, parts...)
		in, err := ReadFile(t.Context(), graphtest.Workspace(t, 3), folder, Options{})
		if err == nil && spelled(in) != want || err != nil && !strings.HasPrefix(filepath.ToSlash(strings.TrimPrefix(err.Error(), folder)), want) {
			t.Errorf("%.99q: got %v, %v; want %s", parts, in, err, want)
		}
	}
}

func TestFolderEqualsOneFile(t *testing.T) {
	const partBlockBytes = 256 << 10
	var whole strings.Builder
	var parts []string
	for part, rows := range []int{3, partBlockBytes / 4, 0, 10, partBlockBytes / 8} {
		var text strings.Builder
		for i := range rows {
			fmt.Fprintf(&text, "v%d\tv%d\t%d\n", i%777, (i*31+part)%1001, part)
		}
		whole.WriteString(text.String())
		parts = append(parts, fmt.Sprint("part-", part), string(compressed(t, "zstd", []byte("from\tto\tweight\n"+text.String()))))
	}
	want, folder := mustRead(t, "x.txt", whole.String(), third), tempFolder(t, parts...)
	for _, threads := range []int{1, 4} {
		got, err := ReadFile(t.Context(), graphtest.Workspace(t, threads), folder, named)
		if err != nil || !reflect.DeepEqual(got.Graph, want.Graph) || !reflect.DeepEqual(got.IDs, want.IDs) {
			t.Errorf("%d threads: %v", threads, err)
		}
	}
}
