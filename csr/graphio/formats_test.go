package graphio

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/graphtest"
)

var metisExamples = []example{
	gives("3 2\n2\n1 3\n2\n", "1-2 2-3"),
	gives("\ufeff% title\r\n\r\n3\t2 % counts\r\n 2 \r\n% between\r\n3\t1\r\n2", "1-2 2-3"),
	gives("4 1\n\n3\n2\n\n\n\n% end", "1 2-3 4"),
	gives("2 1 1\n2 9000000000000000\n1 9000000000000000\n", "1-2:9000000000000000"),
	with("2 1 1\n2 9\n1 9\n", "1-2", "", unweighted),
	gives("2 1 001\n2 3.0\n+1 03\n", "1-2:3"),
	notes("3 1\n2\n1\n", "1-2 3", "ends 1 line early"),
	notes("5 1\n2\n1\n", ":3: the file ends after 2 of 5", "--lenient"),
	with("5 1\n2\n1\n", "1-2 3 4 5", "3 lines early", lenient),
	gives("3 2\n2\n1 3\n", ":3: the file ends after 2 of 3"),
	gives("2000000000 1\n2\n1\n", ":1: the header says 2000000000 vertices"),
	gives("2 1000000000000000\n2\n1\n", ":1: the header says 1000000000000000 edges"),
	gives("4294967298 1\n2\n1\n", ":1: 4294967298 vertices are more than the limit"),
	notes("2 2\n2\n1\n", ":1: the header says 2 edges", "each edge counts once"),
	gives("2 1\n2\n1\n\n%\n1\n", ":6: there are more vertex lines"),
	notes("3 2\n%\n2 3\n%\n1\n\n", ":3: vertex 1 lists 3, but vertex 3 (line 6)", "--lenient"),
	gives("2 1 1\n2 5\n1 6\n", ":2: the edge 1-2 weighs 5 here, but 6 on line 3"),
	gives("2 1\n2\n1 2\n", ":3: vertex 2 lists itself"),
	gives("3 2\n2 3 2\n1\n1\n", ":2: vertex 1 lists neighbour 2 twice"),
	notes("3 2\n1\n0 2\n1\n", ":2:", "from 0"),
	gives("2 1\n2\n4294967297\n", ":3: vertex 2 lists neighbour 4294967297, but"),
	gives("2 1 1\n2 1.5\n1 1.5\n", `:2: "1.5" is not written as a whole number`),
	gives("2 1 1\n2 1\n1 -1\n", `:3: "-1" is negative`),
	gives("2 1 1\n2 1\n1\n", ":3: vertex 2 has an odd count"),
	gives("2 0 10\n1\n\n", ":3: vertex 2 must start with 1 size or weight"),
	gives("2 1 1\n2 9223372036854775807\n1 9223372036854775807\n", ":2: the edge weights add up"),
	gives("2 0 10\n1152921504606846976\n1\n", ":3: the weights or sizes add up"),
	gives("2 1 2\n", ":1: the header's third number"),
	gives("2 1 10 999\n", ":1: the limit is 64 weights"),
	notes("1 3\n1 5\n1 7\n2 3\n", ":2:", "--format edgelist"),
	gives("", ": the file is empty"),
	gives("% nothing\n", ": the file has no vertices"),
	with("3 9\n1 2 2 3\n1\n\n", "1-2 1-3", "dropped 1 loop, merged 1 repeated neighbour and completed 1 one-way edge", lenient),
	with("2 1 1\n2 5\n1 6\n", "1-2:6", "the larger", lenient),
	with("2 1\n1 3\n1\n", ":2: vertex 1 lists neighbour 3", "", lenient),
	gives("2 1 1\n2 1e+05\n1 100000\n", "1-2:100000"),
	gives("2 1 a path\n2\n1\n", ":1: want a header"),
	asMETIS("2 1 1 a path\n2 5\n1 5\n", "1-2:5", "after the header's numbers"),
	asMETIS("2 1\n2\n1\n7 7\nthe end\n8\n", "1-2", "after vertex 2"),
	asMETIS("2 1\n2\nthe end\n", `:3: "the" is not a number`, ""),
}

var edgeListExamples = []example{
	gives("0 1", "0-1"),
	gives("# Nodes: 3 Edges: 2\n30\t10\r\n\n  20   10 \n", "10-20 10-30"),
	gives("1 2\n2 1\n1 2\n7 7\n", "1-2 7"),
	gives("18446744073709551615 -3\n2000000000 9223372036854775808\n", "-3-18446744073709551615 2000000000-9223372036854775808"),
	gives("2000000000 5\n5 1000000000\n", "5-1000000000 5-2000000000"),
	notes("1e+05 7\n100000 8\n1.0E7 7\n", "7-1e+05 7-1.0E7 8-1e+05", "the same number"),
	gives("3.000000000000000000e+00 1.200000000000000000e+01\n2 12\n", "2-12 3.000000000000000000e+00-12"),
	notes("1e5 100000\n1.5e+00 2310009E13\n", "100000-1e5 1.5e+00-2310009E13", "read as text"),
	gives("1 2\n2 3\n3 4\n4 5\n5 1.23457E+11\n", `:5: the id "1.23457E+11" has lost digits`),
	gives("007 8\n8 010\n", "007-8 8-010"),
	notes("1.0 3\n1 4\n", "1-3 1-4", "--ids string"),
	notes("01 2\n1 4\n", `: the ids "1" and "01" may be two vertices or one`, "--ids string"),
	with("01 2\n1.0 3\n1 4\n", "1-2 1-3 1-4", "--ids string", lenient),
	with("01 1\n1 2\n", "1-2 1-01", "", Options{StringIDs: true}),
	notes("b a\na c\n", "b-a a-c", "read as text"),
	notes("1 2\n2 3\n3 4\n4 5\n5 x\n5 6\n", `:5: the id "x" is not an integer`, "--ids string"),
	gives("1 2\n2 3\n3\n", ":3: want two ids"),
	gives("a,b\n,2\n2,3\n3,4\n", ":2: an id is empty"),
	notes("# Nodes: 3 Edges: 9\n1 2\n2 3\n", ":1: a comment says 9 edges", "--lenient"),
	notes("% sym unweighted\n% 9 3 3\n1 2\n2 3\n", ":2: a comment says 9 edges", "--lenient"),
	notes("# Nodes: 5 Edges: 2\n1 2\n2 3\n", "1-2 2-3", "says 5 nodes"),
	notes("# Nodes: 5\n1 2\n2 3\n", ":1: a comment says 5 nodes", "--vertex-file"),
	with("# Nodes: 5 Edges: 9\n1 2\n2 3\n", "1-2 2-3", "says 9 edges", lenient),
	gives("# Nodes: 3 Edges: 4\n1 2\n2 3\n", "1-2 2-3"),
	gives("# links\n\n%C3%81ed\tBede\n%E2%82%AC\tBede\nBede\tYork\n", "%C3%81ed-Bede Bede-%E2%82%AC Bede-York"),
	gives("from,to\n1,2\n#DIV/0!,3\n3,4\n", `:3: the id "#DIV/0!" is a spreadsheet's error`),
	gives("from,to\nann,#N/A\nbob,#N/A\n", `:2: the id "#N/A" is a spreadsheet's error`),
	with("from,to\n#N/A,ann\n", "#N/A-ann", "", Options{StringIDs: true}),
	gives("graphs trees {}\ntrees paths {'weight': 2}\n", "graphs-trees:1 trees-paths:2"),
	notes("4 3\n1 2\n2 3\n3 4\n", ":1: the first row may count", "--header yes"),
	with("5 2\n1 2\n2 3\n", "1-2 2-3", "", Options{Header: new(true)}),
	with("from,to\nto,fro\n", "from-to to-fro", "", Options{Header: new(false)}),
	gives("1 2 {'weight': 3, 'kind': 'x'}\n2 3 {}\n", "1-2:3 2-3:1"),
	gives("1 2 {'kind': 'x', 'Weight': np.float64(0.5)}\n", "1-2:0.5"),
	with("1 2 {'weight': 3, 'km': 7}\n", "1-2:7", "", Options{WeightColumn: "km"}),
	gives(strings.Repeat("1 2 {}\n", 200)+"2 3 {'weight': 3}\n", ":201: this edge has a weight"),
	with("a b {'weight': 3, 'kind': 'x'}\nb c {'weight': 3, 'kind': 'x'}\n", "a-b b-c", "", unweighted),

	notes("id_1,id_2\n0,1\n", "0-1", "is a header"),
	notes("Exported 2024;;\n;;\n\"FROM\" ; \"To\";Note\n1;2;x\n;;\n2;3;\n", "1-2 2-3", "above the table"),
	notes("Links of 2024\n\n1 2\n2 3\n", "1-2 2-3", "above the table"),
	gives("sep=;\npayer;payee\n1;2\n2;3\n", "1-2 2-3"),
	notes("label,Target,Source\nx,b,a\ny,c,b\n", "a-b b-c", "from column 3"),
	gives(",a,b\n0,x,y\n1,y,z\n", "x-y y-z"),
	gives("\"\",\"a\",\"b\"\n\"1\",7,8\n\"2\",8,9\n", "7-8 8-9"),
	gives("\"a\" \"b\"\n\"1\" 7 8\n\"2\" 8 9\n", "7-8 8-9"),
	gives(",1,2\n,2,3\n", "1-2 2-3"),
	notes("source,target\n1,2\nsource,target\n2,3\n", "1-2 2-3", "skipped 1"),
	gives("source,target\n\"a, \"\"b\"\"\",\"c\nd\"\n#tag,e\n", "a, \"b\"-c\nd #tag-e"),
	gives("source,target,note\n1,2,\"two\n3,4\"\n2,5,5\" disk\n", "1-2 2-5"),
	gives("source,target\na,b\n\"c,d\n", ":3: a quote"),
	gives("source,target\n\"\",\"\"\n\",\",\"\"\"\"\n", `,-"`),
	gives("New York\tSan Jose\nSan Jose\t\"Q\n", "New York-San Jose San Jose-\"Q"),
	notes("payer,payee\nann,bob\n", "ann-bob", "is a header"),
	notes("payer,payee\nann,bob\nbob,cy\ncy,ann\n", "ann-bob ann-cy bob-cy", "is a header"),
	gives("node0 node1\nnode1 node2\nnode2 node3\n", "node0-node1 node1-node2 node2-node3"),
	gives("node1,node2\nann,bob\n", "ann-bob"),
	gives("source,target\nsource1,target1\nsource2,target1\n", "source1-target1 target1-source2"),
	gives("s t\nt u\nu v\n", "s-t t-u u-v"),
	gives("source,target\n1;2;,a\n", "1;2;-a"),
	gives("id,u,v\n0,5,6\n1,6,7\n", "5-6 6-7"),
	gives("1 -> 2\n2 -> 3\n", "1-2 2-3"),
	gives("source,target,kind\n->,--,x\n", "->---"),
	gives("a -- b\nb -- c\n", "a-b b-c"),
	gives("dee,ann\nann,bob\nbob,cy\ncy,ann\n", "dee-ann ann-bob ann-cy bob-cy"),
	with("a:b\nb:c\n", "a-b b-c", "", Options{Delimiter: ':'}),
	with("n,p,q\n9,1,2\n9,2,3\n", "1-2 2-3", "", Options{SourceColumn: "P", TargetColumn: "3"}),
	gives("1 2\r2 3\r", "1-2 2-3"),
	gives("\xff\xfe1\x00 \x002\x00\r\x00\n\x00", "1-2"),
	notes("\x001\x00 \x002\x00\n", ":1: this is binary data", "UTF-16 without a byte order mark"),
	notes("\xff\xfe\x00\x001\x00\x00\x00 \x00\x00\x002\x00\x00\x00", ":1: this is binary data", "UTF-32"),

	notes("1 2 5\n2 3 6\n", "1-2 2-3", "--weight-column 3"),
	with("1 2 5\n2 3 0\n1 2 1\n2 1 1\n", "1-2:7 2-3:0", "were added", third),
	with("1 2 5\n2 1 5\n", "1-2:5", "counts once", third),
	with("1 2 0.001\n2 3 2.5e3\n", "1-2:0.001 2-3:2500", "", third),
	with("1 2 1e-40\n2 3 3e-40\n", "1-2:1e-40 2-3:3e-40", "", third),
	with("1 2 1e-30\n2 3 1\n", "1-2:1e-15 2-3:1", "were rounded", third),
	with("Weight;a;b\n1,5;1;2\n1.234,25;2;3\n1\u00a0000;3;4\n", "1-2:1.5 2-3:1234.25 3-4:1000", "decimal comma", named),
	with("1\t2\t1,234\n", `:1: the weight "1,234" has no clear`, "--decimal", third),
	with("1\t2\t1,234\n", "1-2:1234", "", Options{WeightColumn: "3", Decimal: '.'}),
	with("# from to weight\n1 2 4\n", "1-2:4", "", named),
	with("1 2 1\n2 3 -1\n", `:2: the weight "-1" is negative`, "", third),
	with("1 2 1\n2 3 NaN\n", `:2: the weight "NaN" is not finite`, "", third),
	with("1 2 1\n2 3\n", ":2: the line has no column 3", "", third),
	with("1 2 1152921504606846976\n2 3 1\n", ": the edge weights add up", "", third),
	with("# nothing\n", ": the file has no vertices", "", named),
	with("a,b,c\n1,2,3\n", `:1: there is no column "weight"`, "", named),

	notes("% bip unweighted\n% 3 2 2\n1 1\n1 2\n2 1\n", "L1-R1 L1-R2 L2-R1", "bipartite"),
	notes("% bipartite unweighted\n1,1\n1,2\n", "L1-R1 L1-R2", "bipartite"),
	with("ann,ann\nann,bob\nbob,ann\n", "Lann-Rann Lann-Rbob Lbob-Rann", "", Options{Bipartite: true}),
	notes("% asym dynamic\n1 2 +1 5\n2 3 +1 6\n1 2 -1 7\n3 4 -1 9\n3 4 +1 8\n2 3 -1 8\n2 3 1 9\n", "1 2-3 4", "without the 2 edges"),
	gives("% sym dynamic\n1 2 1\n2 3 1\n2 1 -1\n", "1 2-3"),
	gives("% bip dynamic\n1 1 1\n2 1 1\n2 1 -1\n", "L1-R1 L2"),
	gives("% sym signed\n1 2 1\n2 3 -1\n", "1-2 2-3"),
	gives("% sym dynamic\n1 2 3\n", ":2: want +1"),
	gives("% bipartite graph\n1 3\n2 3\n", "1-3 2-3"),
	gives("\n<!DOCTYPE html>\n<html>", ":2: this is an HTML page"),
	gives("404: Not Found", `:1: "404: Not Found" does not look like an edge`),
	gives("{\n\"nodes\": []}", ":1: this is JSON"),
	gives("digraph g {\na -> b\n}", ":1: this is Graphviz"),
	gives("nodedef>name VARCHAR,label VARCHAR\na,b\n", ":1: this is GDF"),
	gives("(0, 1)\n(1, 2)\n", `:1: "(0, 1)" looks like a tuple`),
	gives("1: 2 3\n2: 1 3\n", `:1: "1: 2 3" looks like a list of neighbours`),
	notes("3\n0 1\n1 2\n", ":1: the first row is one number", "--header yes"),
	with("3\n0 1\n1 2\n", "0-1 1-2", "", Options{Header: new(true)}),
	with("0 1 {'weight': 4}\n", "0-1:4", "", named),
	gives("\x7fELF\x02\x00\x00", ":1: this is binary"),
	gives("0,1,1,0\n1,0,0,1\n1,0,0,1\n0,1,1,0\n", ":1: this looks like an adjacency matrix"),
	gives(",a,b,c\na,0,2.5,0\nb,1,0,7\nc,0,3,0\n", ":1: this looks like an adjacency matrix"),
	gives("0 2 5 0\n2 0 0 7\n5 0 0 3\n0 7 3 0\n", ":1: this looks like an adjacency matrix"),
	gives("0 1 2 3 4\n1 2 3 4\n2 3 4\n3 4\n", ":2: the rows differ in length"),
	gives("a "+strings.Repeat("b", source.MaxIDBytes+1)+"\n", ":1: the id"),
}

var adjacencyExamples = []example{
	gives("# NetworkX\n0 1 2\n1 2\n2\n3\n", "0-1 0-2 1-2 3"),
	gives("a;b;c d\nb;a;;\nc d;;;\n", "a-b a-c d"),
	gives("1\t2,3\n2\t1\n4\t\n", "1-2 1-3 4"),
	gives("New York\tSan Jose\nSan Jose\tReno\n", "New York-San Jose San Jose-Reno"),
	gives("a,b;c\nd,a\ne,a,d\n", "a-b;c a-d a-e d-e"),
	gives("1: 2 3\n2: 3\n4:\n", "1-2 1-3 2-3 4"),
	gives("1:2,3\n2:3\n", "1-2 1-3 2-3"),
	gives("10:11\n11:12,13\n", "10-11 11-12 11-13"),
	gives("1 2,3\n2 3,4\n", "1-2 1-3 2-3 2-4"),
	notes("a b,c\nb c\nc a,b\n", `:1: "a b" may be a vertex and its first neighbour`, "--delimiter space"),
	with("a b,c\nb c\nd\n", "a-b a-c b-c d", "", Options{Delimiter: ' '}),
	notes("Ann Lee,tea,rum\nBo Yu,tea\n", `:1: "Ann Lee" may be a vertex`, "--delimiter ','"),
	with("Ann Lee,tea,rum\nBo Yu,tea\n", "Ann Lee-tea Ann Lee-rum tea-Bo Yu", "", Options{Delimiter: ','}),
	gives("Ann Lee,Bo Yu,Cy\nBo Yu,Cy\n", "Ann Lee-Bo Yu Ann Lee-Cy Bo Yu-Cy"),
	notes("a:b,c\nb:c\nc:a,b\n", `:1: "a:b" may be a vertex and its first neighbour`, "--delimiter :"),
	with("a:b,c\nb:c\n", "a-b a-c b-c", "", Options{Delimiter: ':'}),
	gives("a -> b c\nb -> c\nd ->\n", "a-b a-c b-c d"),
	gives("1 -> 2, 3\n2 -> 3\n", "1-2 1-3 2-3"),
	notes("0,1\n5,\"[6, 7]\"\n6,[7]\n", "5-6 5-7 6-7", "is a header"),
	notes("0,1,2\n5,6,7\n6,7,\n", ":1: the first row may number the columns", "--header yes"),
	gives(strings.Repeat("5 2 6 7\n6 1 7\n7 0\n", 3), ":1: the second number of each row counts"),
	gives("a ['b', 'c']\nb ['c']\nd []\n", "a-b a-c b-c d"),
	notes("node,neighbors\n1,\"[2, 3]\"\n2,[3]\n3,\"[1, 4]\"\n", "1-2 1-3 2-3 3-4", "is a header"),
	gives("a,\"b,c\"\nb,\"c,d\"\n", "a-b a-c b-c b-d"),
	with("p q\na b c\n", "a-b a-c", "", Options{Header: new(true)}),
	with("1 1 2\n2\n", "L1-R1 L1-R2 L2", "", Options{Bipartite: true}),
	gives("a #b c\n#b c d\n", "a-#b a-c #b-c #b-d"),
	gives("1 2:0.5 3:1\n", `:1: "2:0.5" is not an id`),
	gives("1 2\n2 {}\n", `:2: "{}" is not an id`),
}

var matrixMarketExamples = []example{
	gives("%%MatrixMarket matrix coordinate pattern symmetric\n% c\n\n4 4 2\n2 1\n3 2\n", "1-2 2-3 4"),
	notes("%MatrixMarket MATRIX coordinate real general\n2 2 3\n1 1 5\n1 2 -1\n2 1 -1\n", "1-2", "--weight-column 3 --absolute-weights"),
	with("2 2 3\n1 1 5\n1 2 -1.5\n2 1 -1.5\n", "1-2:1.5", "", Options{WeightColumn: "3", AbsoluteWeights: true}),
	with("2 2 2\n1 1 -2\n2 1 5.0D+00\n", "1-2:5", "", third),
	with("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 .5\n", "1-2:0.5", "", third),
	notes("2 2 1\n1 2\n", "1-2", "no Matrix Market banner"),
	gives("%%MatrixMarket matrix coordinate pattern general\n3 5 0\n", ":2: the matrix is 3 by 5"),
	gives("%%MatrixMarket matrix array real general\n2 2\n", ":1: this is a dense array"),
	with("%%MatrixMarket matrix coordinate pattern general\n2 3 2\n1 1\n2 3\n", "L1-R1 L2-R3 R2", "", Options{Bipartite: true}),
	with("2 3 1\n3 1\n", ":1: the matrix is 2 by 3, but has an entry in row 3", "", Options{Bipartite: true}),
	gives("3 3 2\n1 2\n", ":2: the file ends after 1 of the 2"),
	with("3 3 2\n1 2\n", "1-2 3", "announces 2", lenient),
	gives("3 3 1\n1 2\n2 3\n", ":1: the header says 1 entries"),
	gives("3 3 1\n0 2\n", ":2: there is no vertex 0"),
	gives("3 3 1\n1 4\n", `:2: "4" is not one of`),
	gives("2000000000 2000000000 1\n1 2\n", ":1: the header says 2000000000 vertices, but the limit"),
}

const hbTitle = "A matrix                                                                KEY\n"

var harwellBoeingExamples = []example{
	notes(hbTitle+"3 1 1 1 0\nRSA 3 3 4 0\n(4I2) (4I1) (4F4.1)\n 1 3 4 5\n1233\n 4.0-1.5-2.0 1.0\n", "1-2 2-3", "--absolute-weights"),
	with(hbTitle+"4 1 1 2 1\nRUA 3 3 3 0\n(4I2) (4I2) (1P,2D10.3)\nF 1 0\n 1 2 3 4\n 2 3 3\n-1.500D+00-2.000D+00\n 1.000D+00\n", "1-2:1.5 2-3:2", "", Options{AbsoluteWeights: true}),
	with(hbTitle+"3 1 1 1\nrua 2 2 1 0\n(40I2) (40I2) (3E25.16)\n 1 2 2\n 2\n  2.5000000000000000E+00\n", "1-2:2.5", "", third),
	with(hbTitle+"2 1 1 0\npra 1 2 1 0\n(3I2) (3I2)\n 1 1 2\n 1\n", "L1-R2 R1", "", Options{Bipartite: true}),
	gives(hbTitle+"2 1 1 0\npra 1 2 1 0\n(3I2) (3I2)\n 1 1 2\n 1\n", ":3: the matrix is 1 by 2"),
	gives(hbTitle+"2 1 1 0\npsa 2 2 1 0\n(3I2) (3I2)\n 1 2 3\n 1\n", ":5: the starts of the columns"),
	gives(hbTitle+"2 1 1 0\npsa 2 2 1 0\n(3I2) (3I2)\n 1 2 2\n 3\n", `:6: "3" is not one of`),
	gives(hbTitle+"2 1 1 0\npsa 2 2 1 0\n(3I2) (3I2)\n 1 2 2\n", ":5: the file ends before"),
	gives(hbTitle+"2 1 1 0\npse 2 2 1 0\n(3I2) (3I2)\n", ":3: the matrix is given as finite elements"),
}

var dimacsExamples = []example{
	gives("c x\np edge 4 2\ne 1 2\nc y\nn 1 5\ne\t3 2\n", "1-2 2-3 4"),
	with("p sp 2 2\na 1 2 7\na 2 1 7\n", "1-2:7", "", third),
	with("p min 2 1\nn 1 4\na 1 2 0 4 2\n", "1-2:4", "", Options{WeightColumn: "4"}),
	with("p min 2 1\na 1 2 0 4 2\n", "1-2:2", "", Options{WeightColumn: "cost"}),
	gives("p tw 3 2\n1 2\n2 3\n", "1-2 2-3"),
	gives("p edge 3 3\ne 1 2\n", ":2: the file ends after 1 of the 3"),
	gives("p edge 3 1\nq 1 2\n", ":2: want an edge"),
	gives("e 1 2\n", ":1: want a problem line"),
}

var pajekExamples = []example{
	notes("*Network x\n*Vertices 4\n1 \"a b\" 0.1 0.2\n*Arcs :1 \"r\"\n1 2\n*EDGES\n3 2 c Red\n", "1-2 2-3 4", "labels"),
	gives("*vertices 4\n*Arcslist\n1 2 3\n*Edgeslist\n4 -3\n*Partition p\n*Vertices 4\n1\n1\n2\n2\n", "1-2 1-3 3-4"),
	with("*Vertices 3\n*Edges\n1 2 2.5\n2 3\n", "1-2:2.5 2-3:1", "", third),
	with("*Vertices 3\n*Matrix\n0 2 0\n0 0 0.5\n0.0 0 0\n", "1-2:2 2-3:0.5", "", third),
	with("/* remark */\n*Vertices 3\n*Edges\n1 2 [5-10]\n2 3 4 [7-*]\n", "1-2:1 2-3:4", "", third),
	gives("*Vertices 2\n*Matrix\n0.0e+01 0e5\n0 0\n", "1 2"),
	notes("*Partition p\n*Vertices 1\n1\n*Vector v\n*Vertices 1\n1\n*Network n\n*Vertices 1\n", "1", "ignored 2 sections"),
	with("*Vertices 3\n*Edges:1\n1 2\n*Arcs\n2: 2 3 4\n", "1-2:1 2-3:4", "", third),
	gives("*Vertices 3 1\n*Matrix\n0 1\n", "1-3 2"),
	gives("*Vertices 2\n*Matrix\n0 1\n", ":3: the matrix ends after 2"),
	gives("*Vertices 2\n*Edges\n1 3\n", `:3: "3" is not one of`),
	gives("*Vertices 2\n*Vertices 2\n", ":2: a second network"),
	gives("*Edges\n1 2\n", ":1: *Vertices must come"),
}

var gmlExamples = []example{
	notes(`Creator "x [ y" graph[node[id 5 label "a ] b" graphics[id 9]]node[id 2]node[id 7]edge[source 5 target 2 value 3]]`, "2-5 7", `["value"]`),
	with("graph [ # note\n edge [ source \"a&amp;b\" target \"c\" Weight 0.5 ] node [ id \"c\" ] node [ id \"a&amp;b\" ] ]", "a&b-c:0.5", "", named),
	notes("graph [ node [ id 1 ] node [ id 2 ] node [ id 3 ] edge [ source 1 target 2 weight 4 ] edge [ source 2 target 3 ] ]", "1-2:4 2-3:1", "got the weight 1"),
	with("graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 weight -4 ] ]", "1-2", "", unweighted),
	gives(`graph [ node [ id 1 label "{" ] ]`, "1"),
	gives("graph [ node [ label \"M\\\"uller\" id 1 path \"C:\\\" \n] ]", "1"),
	gives(`graph [ node [ id 1 label "C:\" x 1 ] node [ label "5\" disk" id 2 ] edge [ source 1 target 2 label "q" ] ]`, "1-2"),
	gives("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ]\n]", `:3: an edge ends at "2"`),
	gives("graph [\nnode [ id 1 ]\nnode [ id 1 ]\n]", ":3: a second node"),
	gives("graph [\nnode [ id 1 ]\n", ":1: the list that starts here"),
	gives("graph [\nnode [ label \"x ]\n]", ":2: a string"),
	gives("graph [ "+strings.Repeat("a [ ", 2*source.MaxNesting), ":1: lists are nested deeper"),
	with("graph [ node [ id 1 ] edge [ source 1 target 1 value 1 ] ]", `: no edge has the attribute "weight"`, "value", named),
}

var graphMLExamples = []example{
	with(`<graphml><key id="d0" for="edge" attr.name="weight"><default>2</default></key><graph edgedefault="directed">
		<node id="a"/><node id="b"><graph><node id="c"/></graph></node><node id="d"/>
		<edge source="a" target="b"><data key="d0"> 1.5 </data></edge><edge source="c" target="b"/></graph></graphml>`, "a-b:1.5 b-c:2 d", "", named),
	with(`<graphml><graph><node id="a"/><node id="b"/><edge source="a" target="b"><graph><node id="c"/>
		<edge source="c" target="b"><data key="weight">2</data></edge></graph><data key="weight">3</data></edge></graph></graphml>`, "a-b:3 b-c:2", "", named),
	gives("<!-- "+strings.Repeat("<a href='x'/> ", 500)+"--><graphml><graph><node id='a'/></graph></graphml>", "a"),
	gives("<?xml version='1.0' encoding='ISO-8859-1'?><graphml><graph><node id='\xe9'/></graph></graphml>", "é"),
	gives("<graphml><graph>\n<node id='a'/>\n<edge source='a'/></graph></graphml>", ":3: an edge needs"),
	gives("<graphml><graph>\n<node id='a'/>\n", ":3: the XML is faulty"),
	gives("<!DOCTYPE graphml [<!ENTITY e 'x'>]><graphml><graph><node id='&e;'/></graph></graphml>", ":1: the XML is faulty"),
	gives("<graphml><graph><node id='1'/><node id='01'/><edge source='1' target='01'/></graph></graphml>", "1-01"),
	gives("<graphml><graph><hyperedge/></graph></graphml>", ":1: hyperedges"),
	gives("<graphml>"+strings.Repeat("<a>", 2*source.MaxNesting), ":1: elements are nested deeper"),
	gives("<?xml version='1.0'?><gexf></gexf>", ":1: this is GEXF"),
	gives("<?xml version='1.0'?><svg></svg>", ":1: this is XML other than GraphML"),
}

func TestMETIS(t *testing.T)         { checkExamples(t, "x.graph", metisExamples) }
func TestEdgeList(t *testing.T)      { checkExamples(t, "x.txt", edgeListExamples) }
func TestAdjacencyList(t *testing.T) { checkExamples(t, "x.adjlist", adjacencyExamples) }
func TestMatrixMarket(t *testing.T)  { checkExamples(t, "x.mtx", matrixMarketExamples) }
func TestHarwellBoeing(t *testing.T) { checkExamples(t, "x", harwellBoeingExamples) }
func TestDIMACS(t *testing.T)        { checkExamples(t, "x.col", dimacsExamples) }
func TestPajek(t *testing.T)         { checkExamples(t, "x.net", pajekExamples) }
func TestGML(t *testing.T)           { checkExamples(t, "x.gml", gmlExamples) }
func TestGraphML(t *testing.T)       { checkExamples(t, "x.graphml", graphMLExamples) }

func TestRecognition(t *testing.T) {
	for _, c := range []struct {
		name, text string
		want       Format
	}{
		{"-", "3 2\n2\n1 3\n2\n", METIS},
		{"-", "% cycle\n4 4\n2 4\n1 3\n2 4\n1 3\n", METIS},
		{"-", "2 1 11\n5 2 7\n6 1 7\n", METIS},
		{"-", "3 0\n\n\n\n", METIS},
		{"-", string(written(t, FromGraph(graphtest.Star(20_000)), METIS)), METIS},
		{"x.graph", "% sym means that both ends list an edge\n2 1\n2\n1\n", METIS},
		{"-", "3 2\n2 1\n1 3\n", EdgeList},
		{"-", "1 0\n", EdgeList},
		{"-", "2 1 1\n1 2 1\n", EdgeList},
		{"-", "9 2 1\n2 1 5\n1 3 1\n", EdgeList},
		{"-", "c x\np edge 2 1\ne 1 2\n", DIMACS},
		{"-", "c---\np edge 2 1\ne 1 2\n", DIMACS},
		{"-", "c d\np q\n", EdgeList},
		{"-", "% x\n*Vertices 1\n", Pajek},
		{"-", "Creator \"x\"\ngraph\n[ node [ id 1 ] ]", GML},
		{"-", "graph tree\ntree path\n", EdgeList},
		{"x.graph", "%%MatrixMarket matrix coordinate pattern general\n1 1 0\n", MatrixMarket},
		{"x.graph", "% sym unweighted\n1 2\n", EdgeList},
		{"x.txt", "<graphml><graph><node id='1'/></graph></graphml>", GraphML},
		{"X.EDGES.GZ", "3 3\n2 3\n1 3\n1 2\n", EdgeList},
	} {
		if in, err := readText(t, c.name, c.text, Options{}); err != nil || in.Format != c.want {
			t.Errorf("%s, %.100q: got %.100v, %v; want %s", c.name, c.text, fmt.Sprint(in), err, c.want)
		}
	}
}

func TestOtherFormats(t *testing.T) {
	checkExamples(t, "x", []example{
		gives("solid a\n facet normal 0 0 1\n", ":1: this is an STL"), gives("solid liquid\nliquid gas\n", "solid-liquid liquid-gas"),
		gives("o cube\nv 1 2 3\nvn 0 0 1\nv 1 2 4\nv 1.0 -2e3 4\n", ":1: this is a Wavefront"), gives("v 1\nv 2\nv 3\n", "1-v 2-v 3-v"),
		gives("[[1,2],[2,3]]", ":1: this is JSON"), gives("[a] b\nb c\n", "[a]-b b-c"),
		gives("Strict graph\n{a--b}", ":1: this is Graphviz"), gives("<?xml version='1.0'?>\n<VTKFile>", ":1: this is VTK's"),
		with("version https://git-lfs.github.com/spec/v1\n", ":1: this is a Git LFS pointer", "git lfs pull", Options{Format: EdgeList}),
	})
	checkExamples(t, "x.sif.gz", []example{
		gives("a pp b\n", ":1: this is SIF"),
		with("a pp b\nb pp c\n", "a-b b-c", "", Options{Format: "TSV", TargetColumn: "3"}),
	})
}

func TestOptionsThatDoNotApply(t *testing.T) {
	for name, o := range map[string]Options{
		"a.graph": third, "b.graph": {SourceColumn: "1"}, "c.mtx": {WeightColumn: "4"}, "d.txt": {Format: "dot"},
		"e.txt": {WeightColumn: "2"}, "f.txt": {WeightColumn: "0"}, "g.txt": {Decimal: ';'},
	} {
		if _, err := readText(t, name, "2 2 1\n1 2 1\n", o); !errors.Is(err, ErrOptions) {
			t.Errorf("%s, %+v: got %v", name, o, err)
		}
	}
}

func TestDirection(t *testing.T) {
	graphML := func(edgeDefault, first, second string) string {
		return fmt.Sprintf("<graphml><graph edgedefault='%s'><node id='1'/><node id='2'/><node id='3'/>"+
			"<edge source='2' target='1'%s/><edge source='2' target='3'%s/></graph></graphml>", edgeDefault, first, second)
	}
	for _, c := range []struct {
		name, text, arcs string
		directed         bool
	}{
		{"x.txt", "2 1\n1 2\n3 2\n3 2\n3 3\n", "1\t2\n2\t1\n3\t2\n", true},
		{"x.mtx", "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n2 1\n", "2\t1\n", true},
		{"x.mtx", "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n", "1\t2\n", false},
		{"x.graph", "3 2\n3 2\n1\n1\n", "1\t2\n1\t3\n", false},
		{"x.gml", "graph [ directed 1 node [ id 1 ] node [ id 2 ] edge [ source 2 target 1 ] ]", "2\t1\n", true},
		{"x.net", "*Vertices 3\n*Arcs\n2 1\n*Edges\n2 3\n", "2\t1\n2\t3\n3\t2\n", true},
		{"x.net", "*Vertices 3\n*Arcs\n*Edges\n3 2\n", "2\t3\n", false},
		{"x.graphml", graphML("directed", "", " directed='false'"), "2\t1\n2\t3\n3\t2\n", true},
		{"x.graphml", graphML("undirected", " directed='1'", ""), "2\t1\n2\t3\n3\t2\n", true},
		{"x.graphml", graphML("directed", " directed='0'", " directed='false'"), "1\t2\n2\t3\n", false},
		{"x.col", "p edge 2 2\ne 2 1\ne 1 2\n", "1\t2\n", false},
	} {
		in := mustRead(t, c.name, c.text, Options{KeepArcs: true})
		if _, arcs, _ := strings.Cut(string(written(t, in, EdgeList)), "\n"); arcs != c.arcs || in.Directed != c.directed {
			t.Errorf("%q: got %q, directed %v", c.text, arcs, in.Directed)
		}
	}
	if in := mustRead(t, "x.txt", "2 1\n1 2\n3 2\n3 2\n3 3\n", Options{}); in.Loops != 1 || in.Repeats != 2 || in.Arcs != nil {
		t.Errorf("got %+v", in)
	}
}
