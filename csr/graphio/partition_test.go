package graphio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

// checkPartitions expects the blocks, or the start of the error after the file's name.
func checkPartitions(t *testing.T, cases map[string]string, read func(path string) (string, error)) {
	t.Helper()
	for text, want := range cases {
		path := tempFile(t, "p", []byte(text))
		got, err := read(path)
		if err != nil {
			got = strings.TrimPrefix(err.Error(), path)
		}
		if !strings.HasPrefix(got, want) {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func summary(p *Partition, err error) (string, error) {
	if err != nil {
		return "", err
	}
	return fmt.Sprint(p.Blocks, p.K, strings.Count(fmt.Sprint(p.Notes), "ignored 1 line")), nil
}

func TestReadPartition(t *testing.T) {
	in := mustRead(t, "x.txt", "10 20\n20 30\n", Options{})
	checkPartitions(t, map[string]string{
		"0\n-1\n2\n":                          "[0 -1 2] 3 0",
		"\ufeff1.0\r\n0\r\n0\r\n\r\n":         "[1 0 0] 2 0",
		"30\t1\n10\t0\n99\t7\n":               "[0 -1 1] 2 1",
		"% c\nid;Block\n\"020\";1\n;\n20;1\n": "[-1 1 -1] 2 0",
		"2\n10\t1\n20\t0\n":                   "[1 0 -1] 2 0",
		"0\n\n1\n":                            ":2: the line is empty",
		"0\n1\n":                              ":2: the file has 2 block numbers for 3",
		"0\n1\n1\n0\n":                        ":4: there are more lines",
		"10 0\n10 1\n":                        ":2: an earlier line puts this vertex in block 0",
		"10 0\n1\n":                           ":2: the line has 1 column",
		"10 0\n20 -2\n":                       `:2: "-2" is not a block number`,
		"10 0.5\n":                            `:1: "0.5" is not a block number`,
		"10 20 0\n":                           ":1: want a block number",
		"1 0\n":                               ": no line names a vertex",
		"":                                    ": the file has no block numbers",
		",0\n10,1\n20,-1\n30,0\n":             "[1 -1 0] 2 0",
		"\t0\n10\t1\n20\t\n30\t\n":            "[1 -1 -1] 2 0",
		"10,\n20,NA\n30,1.0\n":                "[-1 -1 1] 2 0",
		"Run 4 of many\n\nwho;where\n10;\n20;\n30;2\n":                     "[-1 -1 2] 3 0",
		"remark,Block,size,ID\nok,1,7,30\n,0,8,10\n":                       "[0 -1 1] 2 0",
		",id,part\n0,30,1\n1,10,0\n":                                       "[0 -1 1] 2 0",
		",a,b\n0,30,1\n1,10,0\n":                                           "[0 -1 1] 2 0",
		"node,degree,community\n30,5,1\n10,6,0\n":                          "[0 -1 1] 2 0",
		"\"\",\"x\"\n\"10\",1\n\"20\",0\n":                                 "[1 0 -1] 2 0",
		"\"id\" \"block\"\n\"1\" 30 1\n\"2\" 10 0\n":                       "[0 -1 1] 2 0",
		"id,block,remark\n10,,new\n20,1,ok\n":                              "[-1 1 -1] 2 0",
		"10,NA,new\n20,1,ok\n":                                             "[-1 1 -1] 2 0",
		"id,block,remark\n10,x,new\n20,1,ok\n":                             `:2: "x" is not a block number`,
		"10,1,ok\n20,0,checked\n":                                          "[1 0 -1] 2 0",
		"block\n1\n\"\"\n0\n":                                              "[1 -1 0] 2 0",
		"1.000000000000000000e+01 1.000000000000000000e+00\n2e+01 0e+00\n": "[1 0 -1] 2 0",
	}, func(path string) (string, error) {
		return summary(in.ReadPartition(t.Context(), new(csr.Workspace), path))
	})
}

func TestReadEdgePartition(t *testing.T) {
	in := mustRead(t, "x.txt", "1 2\n2 1\n3 2\n3 4\n", Options{KeepArcs: true})
	checkPartitions(t, map[string]string{
		"1 2 1\n2 3 0\n1 4 0\n": "[1 1 0 -1] 2 1",
		"1 2 1\n2 1 0\n":        "[1 0 -1 -1] 2 0",
		"1 0\n":                 ":1: want a source, a target",
	}, func(path string) (string, error) {
		return summary(in.ReadEdgePartition(t.Context(), new(csr.Workspace), path))
	})
}

// checkPartitionFiles writes both kinds of partition and reads them back.
func checkPartitionFiles(t *testing.T, in *Input) {
	for edges, count := range map[bool]int{false: in.Graph.N(), true: len(in.Arcs.Heads)} {
		if count == 0 {
			continue
		}
		block := make([]int32, count)
		for i := range block {
			block[i] = int32(i * i % 1009)
		}
		write, writeAs := in.WritePartition, in.WritePartitionAs
		if edges {
			write, writeAs = in.WriteEdgePartition, in.WriteEdgePartitionAs
		}
		var text bytes.Buffer
		if err := write(new(csr.Workspace), &text, block); err != nil {
			t.Fatal(err)
		}
		if p, err := partitionIn(t, in, text.Bytes(), edges); err != nil || !slices.Equal(p.Blocks, block) {
			t.Fatalf("%.200q does not come back: %v", &text, err)
		}
		if got, err := parseText(t, text.Bytes(), isEdgePartition); err != nil || got != edges {
			t.Fatalf("%.200q: an edge partition: %v, %v", &text, got, err)
		}
		for _, format := range []Format{CSV, Parquet, NPY}[:2+bit(len(in.IDs.ids.Words.Text) <= 1<<10)] {
			text.Reset()
			if err := writeAs(nil, &text, block, format); err != nil {
				t.Fatal(err)
			}
			if p, err := partitionIn(t, in, text.Bytes(), edges); err != nil || !slices.Equal(p.Blocks, block) {
				t.Fatalf("%.200q does not come back: %v", &text, err)
			}
		}
	}
}

func TestIsEdgePartition(t *testing.T) {
	for text, want := range map[string]bool{"a title in words\n1\t2\t0\n": true, "1,0\n": false, "": false,
		"id,block,size\n1,0,5\n": false, "1,0,ok\n": false, ",a,b\n0,1,1\n": false, ",a,b,c\n0,1,2,1\n": true, "block,w,src,dst\n0,9,1,2\n": true, "a,b,block\n1,2,0\n": true} {
		if got, err := IsEdgePartition(t.Context(), tempFile(t, "p", []byte(text))); err != nil || got != want {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}

func TestPartitionsComeBack(t *testing.T) {
	for name, text := range map[string]string{
		"x.graph": string(written(t, FromGraph(graphtest.Grid(200, 200)), METIS)),
		"a.csv":   "source,target\n\"a\tb\",\"c\nd\"\n#e,\" f \"\n\"\"\"g\",1 2\n1;2,%\n",
		"b.csv":   "source,target\n1 2,3 4\n\"5,6\",7 8\n",
		"c.csv":   "source,target\n#a,#b\n",
		"e.csv":   "source,target\n\"b\"\"\",\"c\nd\"\n",
		"f.csv":   "source,target\n\xfe\xff,a\n",
		"d.txt":   "007 -2\n99999999999999999999 8\n",
		"g.csv":   "source,target\n=1+1,'@a\n\"''-b\",+c\n",
	} {
		checkPartitionFiles(t, mustRead(t, name, text, Options{KeepArcs: true}))
	}
}

func TestFailedWrite(t *testing.T) {
	r, w := io.Pipe()
	r.Close()
	in := FromGraph(graphtest.Grid(400, 400))
	if err := in.WritePartition(graphtest.Workspace(t, 2), w, make([]int32, in.Graph.N())); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func TestReadTargetWeights(t *testing.T) {
	checkPartitions(t, map[string]string{
		"0 = 0.5\n":                         "[[0.5 0.5] [0.25 0.25] [0.25 0.25]]",
		"% c\r\n0-1:0=.25\r\n2 : 1 = ,5":    "[[0.25 0.25] [0.25 0.25] [0.5 0.5]]",
		"0-2:0-1 = 0.33\n":                  "[[0.333 0.333] [0.333 0.333] [0.333 0.333]]",
		"0 = 0.7\n1 = 0.6\n":                ":2: the shares add up to 1.3",
		"0-2 = 0.2\n":                       "[[0.333 0.333] [0.333 0.333] [0.333 0.333]]",
		"3 = 0.1\n":                         `:1: "3" is not among the blocks`,
		"0:2 = 0.1\n":                       `:1: "2" is not among the kinds`,
		"0 = 0\n":                           ":1: a share must be above 0",
		strings.Repeat("0-2 = 0.33\n", 200): ":101: the lines give each block a share more than",
		"0.5\n":                             ":1: want a line",
	}, func(path string) (string, error) {
		shares, err := ReadTargetWeights(t.Context(), path, 3, 2)
		return fmt.Sprintf("%.3g", shares), err
	})
}
