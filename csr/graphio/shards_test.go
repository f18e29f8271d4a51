package graphio

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/files"
)

// splitByID writes the shards of a graph in which the owner of a vertex is the last byte of its id modulo k, and returns their folder.
func splitByID(t *testing.T, in *Input, threads int, o ShardOptions) (string, error) {
	owner, folder := make([]int32, in.Graph.N()), t.TempDir()
	for v := range owner {
		owner[v] = int32(ownerOf(in.IDs.Name(int32(v)), o.K))
	}
	ws := csr.NewWorkspace(threads)
	defer ws.Close()
	_, err := in.WriteShards(t.Context(), ws, folder, owner, o)
	return folder, err
}

func ownerOf(id string, k int) int { return int(id[len(id)-1]) % k }

func shardText(t *testing.T, folder, name string) string {
	text, err := os.ReadFile(filepath.Join(folder, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func putFiles(t *testing.T, texts map[string]string) {
	t.Chdir(t.TempDir())
	for name, text := range texts {
		if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

func TestShardsHaveEveryRow(t *testing.T) {
	const k = 3
	values := []string{"", "007", "x", "-1.5", "two words", "a,b", "a;b", `say "so"`, "line\nbreak", "tab\tbed", "=1+1", "é", "#tag", "2021-03-05 08:30", strings.Repeat("long", 40)}
	for seed := range uint64(12) {
		random := rand.New(rand.NewPCG(seed, 0))
		rows := [][]string{{"note", "source", "target", "more"}}
		for range 1 + random.IntN(6000) {
			id := func() string { return []string{"", "v"}[seed%2] + strconv.Itoa(7*random.IntN(50)) }
			rows = append(rows, []string{"n" + values[random.IntN(len(values))], id(), id(), values[random.IntN(len(values))]})
		}
		var text strings.Builder
		w := csv.NewWriter(&text)
		w.Comma = []rune{',', ';', '\t'}[seed%3]
		if err := w.WriteAll(rows); err != nil {
			t.Fatal(err)
		}
		memory := int64(seed/6) << 12
		ctx := files.WithTerms(t.Context(), files.Terms{RowsOnly: seed%4 < 2})
		in, err := Read(ctx, nil, strings.NewReader(text.String()), "g.csv", Options{KeepColumns: true, Stream: true, Memory: memory})
		if err != nil {
			t.Fatal(err)
		}
		folder, err := splitByID(t, in, 1+int(seed%3), ShardOptions{K: k, Format: RawCSV, Memory: memory})
		if err != nil {
			t.Fatal(err)
		}
		in.Close()
		for b := range k {
			want := [][]string{{"source", "target", "note", "more"}}
			for _, row := range rows[1:] {
				if ownerOf(row[1], k) == b || ownerOf(row[2], k) == b {
					want = append(want, []string{row[1], row[2], row[0], row[3]})
				}
			}
			got, err := csv.NewReader(strings.NewReader(shardText(t, folder, fmt.Sprintf("%05d.edges.csv", b)))).ReadAll()
			if err != nil || !slices.EqualFunc(got, want, slices.Equal) {
				t.Fatalf("seed %d, block %d: %d rows, want %d; %v", seed, b, len(got), len(want), err)
			}
		}
	}
}

func TestShardsOfAwkwardTables(t *testing.T) {
	for _, c := range []struct {
		files map[string]string
		Options
		want, vertices string // in CSV; or a part of the error
	}{
		{files: map[string]string{"g": "1 2\n2 1\n1 2\n2 2\n"}, want: "source,target\n1,2\n2,1\n"},
		{files: map[string]string{"g": "# a comment\n1 2 10 # first\n\n1 2 20\n% more\n2 2 30"}, want: "source,target,column3\n1,2,10\n1,2,20\n2,2,30\n"},
		{files: map[string]string{"g": "t,from,to,Weight,source\r\n5,1,2,0.50,\"007\"\r\nt,from,to,Weight,source\r\n6,2,3.0,2,=A1\r\n"},
			want: "source,target,Weight,t,source_\n1,2,0.50,5,\"007\"\n2,3.0,2,6,\"'=A1\"\n"},
		{files: map[string]string{"g": "source;target;weight;x\n1;2;1.234,5;-0,25\n2;3;2;a\n"}, want: "source,target,weight,x\n1,2,1234.5,-0.25\n2,3,2,a\n"},
		{files: map[string]string{"g": "1 2 {'weight': 3, 'kind': 'a'}\n2 3 {}\n"}, want: "source,target,weight,attributes\n1,2,3,\"{'weight': 3, 'kind': 'a'}\"\n2,3,1,{}\n"},
		{files: map[string]string{"g": "1 2 {}\n2 3 {}\n"}, want: "source,target\n1,2\n2,3\n"},
		{files: map[string]string{"g": "source,target,x\nNA,1,a\n1,2,b\n3,,c\n2,3,d\n"}, Options: Options{Lenient: true}, want: "source,target,x\n1,2,b\n2,3,d\n"},
		{files: map[string]string{"g": "source,target,x\n1,1,a\n"}, Options: Options{Bipartite: true}, want: "source,target,x\n\"L1\",\"R1\",a\n"},
		{files: map[string]string{"g": "elm #oak 1\n#oak ash 2\nash elm 3\n"}, want: "source,target,column3\n\"elm\",\"#oak\",1\n\"ash\",\"elm\",3\n\"#oak\",\"ash\",2\n"},
		{files: map[string]string{"g/city=S%C3%A3o/0.csv": "source,target\n1,2\n2,3", "g/city=__HIVE_DEFAULT_PARTITION__/1.csv": "source,target\n3,1\n"},
			want: "source,target,city\n1,2,São\n2,3,São\n3,1,\n"},
		{files: map[string]string{"g": strings.Repeat("1 2 3\n", 200) + "1 2 3 4\n"}, Options: Options{SourceColumn: "1"}, want: "g:201: the row has more columns"},
		{files: map[string]string{"g": "1 2\n2 3\n", "v": "zip,id,train\n# two rows\n007,3,True\n010,1,False\n"}, Options: Options{VertexFile: "v", BalanceClasses: "train"},
			want: "source,target\n1,2\n2,3\n", vertices: "id,zip,train\n1,010,False\n2,,\n3,007,True\n"},
		{files: map[string]string{"g": "1 2\n", "v": "id,x\n1,a\n1,b\n"}, Options: Options{VertexFile: "v"}, want: `v:3: the vertex "1" has an earlier row too`},
	} {
		putFiles(t, c.files)
		c.KeepColumns = true
		var folder string
		in, err := ReadFile(t.Context(), nil, "g", c.Options)
		if err == nil {
			folder, err = splitByID(t, in, 1, ShardOptions{K: 1, Format: CSV})
		}
		if err != nil {
			if !strings.Contains(err.Error(), c.want) {
				t.Errorf("%q: %v", c.files, err)
			}
			continue
		}
		if got := shardText(t, folder, "00000.edges.csv"); got != c.want {
			t.Errorf("%q: the edges are %q, want %q", c.files, got, c.want)
		}
		if got := shardText(t, folder, "00000.vertices.csv"); got != c.vertices && c.vertices != "" {
			t.Errorf("%q: the vertices are %q, want %q", c.files, got, c.vertices)
		}
	}
}

// Numbers are parsed before it is known that their column is text.
func TestShardsKeepTheSpellingOfText(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	words := []string{"-0", "-0.0", "0.50", "999999999999999", "0.00000000000001", "1234567890123456"}
	for range 3000 {
		words = append(words, strconv.FormatFloat(random.NormFloat64()*math.Pow10(random.IntN(18)-2), 'f', random.IntN(16), 64))
	}
	text := "source,target,word,real\n"
	for _, word := range words {
		text += fmt.Sprintf("1,2,%s,%[1]s.5\n", strings.Split(word, ".")[0]) + fmt.Sprintf("1,2,%s,%s\n", word, word[:min(len(word), 14)]+"0")
	}
	text += "1,2,x,1.5\n"
	in, err := Read(t.Context(), nil, strings.NewReader(text), "g.csv", Options{KeepColumns: true, SourceColumn: "1", TargetColumn: "2"})
	if err != nil {
		t.Fatal(err)
	}
	folder, err := splitByID(t, in, 1, ShardOptions{K: 1, Format: Parquet})
	if err != nil {
		t.Fatal(err)
	}
	got, err := parquet.ReadFile[struct {
		Word string  `parquet:"word,optional"`
		Real float64 `parquet:"real,optional"`
	}](filepath.Join(folder, "00000.edges.parquet"))
	if err != nil || len(got) != 2*len(words)+1 {
		t.Fatalf("%d rows; %v", len(got), err)
	}
	for i, line := range strings.Fields(text)[1:] {
		cells := strings.Split(line, ",")
		if want, _ := strconv.ParseFloat(cells[3], 64); got[i].Word != cells[2] || got[i].Real != want {
			t.Fatalf("%s became %v", line, got[i])
		}
	}
}

func TestShardsGiveTextItsTypes(t *testing.T) {
	putFiles(t, map[string]string{"g": "source,target,count,real,flag,zip,code,huge,late\n" +
		"1,2,-5,1,True,007,\"12\",9223372036854775808,1\n2,3,NA,2.5e-03,,10,\"13\",1,NA\n3,4,9007199254740993,,false,11,\"\",2,x\n"})
	type row struct {
		Count *int64   `parquet:"count"`
		Real  *float64 `parquet:"real"`
		Flag  *bool    `parquet:"flag"`
		Zip   *string  `parquet:"zip"`
		Code  *string  `parquet:"code"`
		Huge  *string  `parquet:"huge"`
		Late  *string  `parquet:"late"`
	}
	in, err := ReadFile(t.Context(), nil, "g", Options{KeepColumns: true})
	if err != nil {
		t.Fatal(err)
	}
	folder, err := splitByID(t, in, 1, ShardOptions{K: 1, Format: Parquet})
	if err != nil {
		t.Fatal(err)
	}
	text := shardText(t, folder, "00000.edges.parquet")
	file, err := parquet.OpenFile(strings.NewReader(text), int64(len(text)))
	if err != nil {
		t.Fatal(err)
	}
	var types []string
	for _, field := range file.Schema().Fields() {
		types = append(types, field.Type().Kind().String())
	}
	if got := strings.Join(types[2:], " "); got != "INT64 DOUBLE BOOLEAN BYTE_ARRAY BYTE_ARRAY BYTE_ARRAY BYTE_ARRAY" {
		t.Errorf("the types are %s", got)
	}
	got, err := parquet.Read[row](file, file.Size())
	want := []row{
		{new(int64(-5)), new(1.0), new(true), new("007"), new("12"), new("9223372036854775808"), new("1")},
		{nil, new(0.0025), nil, new("10"), new("13"), new("1"), new("NA")},
		{new(int64(9007199254740993)), nil, new(false), new("11"), new(""), new("2"), new("x")},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v", got, err)
	}

	// The rows are read again, so a table that has changed since is refused.
	if err := os.Truncate("g", 100); err != nil {
		t.Fatal(err)
	}
	if folder, err := splitByID(t, in, 1, ShardOptions{K: 1}); err == nil || !strings.Contains(err.Error(), "has it changed?") {
		t.Errorf("a shorter table gives %v", err)
	} else if left, _ := os.ReadDir(folder); len(left) > 0 {
		t.Errorf("the failure leaves %v", left)
	}
}

type typedRow struct {
	Source int64     `parquet:"source"`
	Target int64     `parquet:"target"`
	Time   time.Time `parquet:"time,timestamp(microsecond)"`
	Cents  int64     `parquet:"cents,decimal(2:12)"`
	Zip    *string   `parquet:"zip,dict"`
	Tags   []string  `parquet:"tags,list"`
	Place  *place    `parquet:"place"`
	Small  int8      `parquet:"small"`
	Large  uint32    `parquet:"large,dict"`
	Flag   bool      `parquet:"flag"`
}

type place struct {
	X    float32 `parquet:"x"`
	Near []int32 `parquet:"near,list"`
}

func TestShardsKeepParquetsTypes(t *testing.T) {
	putFiles(t, map[string]string{"g/_SUCCESS": ""})
	random := rand.New(rand.NewPCG(1, 2))
	rows := []typedRow{{2, 4, time.Unix(86400, 5000).UTC(), -150, new("007"), []string{"a", `"`}, &place{2, []int32{}}, -3, 1 << 31, true}}
	for i := range 3000 {
		row := typedRow{random.Int64N(90), random.Int64N(90), time.Unix(int64(i), 0).UTC(), int64(i), nil, slices.Repeat([]string{strconv.Itoa(i)}, i%4), nil, int8(i), uint32(i % 7), i%5 == 0}
		if i%3 == 0 {
			row.Zip, row.Place = new("1"), &place{float32(i), slices.Repeat([]int32{int32(i)}, i%5)}
		}
		rows = append(rows, row)
	}
	for part, rows := range [][]typedRow{rows[:1000], nil, rows[1000:]} {
		if err := parquet.WriteFile(fmt.Sprintf("g/%d.parquet", part), rows, parquet.MaxRowsPerRowGroup(700), parquet.PageBufferSize(512)); err != nil {
			t.Fatal(err)
		}
	}
	in, err := ReadFile(t.Context(), nil, "g", Options{KeepColumns: true})
	if err != nil {
		t.Fatal(err)
	}
	folder, err := splitByID(t, in, 1, ShardOptions{K: 2, Format: Parquet})
	if err != nil {
		t.Fatal(err)
	}
	got, err := parquet.ReadFile[typedRow](filepath.Join(folder, "00000.edges.parquet"))
	want := slices.DeleteFunc(rows, func(row typedRow) bool { return row.Source%2 == 1 && row.Target%2 == 1 })
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%d rows, want %d; %v", len(got), len(want), err)
	}
	streamed, err := splitByID(t, in, 3, ShardOptions{K: 2, Format: Parquet, Memory: 1 << 12})
	if err != nil || shardText(t, streamed, "00001.edges.parquet") != shardText(t, folder, "00001.edges.parquet") {
		t.Errorf("more threads and less memory give other bytes; %v", err)
	}
	folder, err = splitByID(t, in, 1, ShardOptions{K: 2, Format: CSV})
	if err != nil {
		t.Fatal(err)
	}
	const first = `2,4,1970-01-02T00:00:00.000005Z,-1.50,"007","[""a"",""\""""]","{""x"":2.0,""near"":[]}",-3,2147483648,true`
	if got := strings.Split(shardText(t, folder, "00000.edges.csv"), "\n")[1]; got != first {
		t.Errorf("the first row is %s", got)
	}
	folder, err = splitByID(t, in, 1, ShardOptions{K: 2, Format: NPY})
	if err != nil {
		t.Fatal(err)
	}
	for _, field := range []string{"('time', '<U27')", "('cents', '<f8')", "('zip', '<U3')", "('small', '<i8')", "('flag', '|b1')"} {
		if header, _, _ := strings.Cut(shardText(t, folder, "00000.data.npy"), "}"); !strings.Contains(header, field) {
			t.Errorf("%q lacks %s", header, field)
		}
	}
}

// FuzzShards checks that the second reading of a table finds the rows of the first.
func FuzzShards(f *testing.F) {
	padding := strings.Repeat("\n", 20)
	for _, text := range []string{"source,target,x\n1,2,\"a\"\n,,\n#3,4,b\n", "a b 1\n#a b 2\nb #a 3 # c\n", "1\t2\t3\r\n4 5 6\n\t\t\n", "1 2 {'a': 1}\n2 3 {}\n", "x;from;to\n ;1;2\n\"\";NA;2\n"} {
		f.Add(text+padding, false)
	}
	f.Fuzz(func(t *testing.T, text string, lenient bool) {
		in, err := Read(t.Context(), nil, strings.NewReader(text), "g.csv", Options{KeepColumns: true, Lenient: lenient})
		if err != nil || !in.KeepsRows() {
			return
		}
		if _, err := splitByID(t, in, 1, ShardOptions{K: 1, Format: CSV}); err != nil && !strings.Contains(err.Error(), "--bare") {
			t.Fatal(err)
		}
	})
}
