package graphio

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var doubtfulExamples = []example{
	notes("~id,~from,~to,~label\n7,1,2,x\n8,2,3,x\n", "1-2 2-3", "from column 2"),
	gives(":TYPE,note,:START_ID(A),:END_ID(A)\nx,y,1,2\nx,y,2,3\n", "1-2 2-3"),
	gives(":START_ID(A)|:END_ID(B)\n1|1\n1|2\n", "L1-R1 L1-R2"),
	notes("userId,movieId\n1,1\n1,2\n", ":1: columns 1", "--bipartite"),
	notes("0,1\na,b\nb,c\n", "a-b b-c", "is a header"),
	notes("0,1\n5,6\n6,7\n", ":1: the first row may number the columns", "--header no"),
	gives("0 1\n5 6\n", ":1: the first row may number the columns"),
	gives("0,1\n7,3\n0,5\n1,7\n", ":1: the first row may number the columns"),
	gives("0,1\n"+strings.Repeat("1,2\n1,3\n", 5), ":1: the first row may number the columns"),
	gives("0,1\n1,2\n2,3\n", "0-1 1-2 2-3"),
	gives("0\t1\n0\t9\n", "0-1 0-9"),
	gives("1,0\n1,2\n", "0-1 1-2"),
	notes("0,1,weight\n1,2,5\n2,3,6\n", "1-2:5 2-3:6", "is a header"),
	notes(" 0 1\n0 5 6\n1 6 7\n", "5-6 6-7", "is a header"),
	notes("   source  target\n0       5       6\n4       6       7\n", "5-6 6-7", "from column 2"),
	gives("a -> b;\nb -> c;\n", ":1: the targets end in a semicolon"),
	notes("child,parent\n1,-1\n2,1\n", `:2: the id "-1" marks a missing value`, "--lenient"),
	gives("child,parent\n1,-1\n2,-0\n", `:2: the id "-1" marks a missing value`),
	gives("0,1,2,3,4,5,6,7\n1,2,3,4,5,6,7,0\n", ":1: there are few rows"),
	gives("a b c a b c d e\nb c a d d d e a\n", ":1: there are few rows"),
	gives(strings.Repeat("123,", 30_000)+"1\n"+strings.Repeat("456,", 30_000)+"2\n", ":1: there are few rows"),
	gives("('a', 'b')\n('b', 'c')\n", `:1: "('a', 'b')" looks like a tuple`),
	gives("Row(src=1, dst=2)\nRow(src=2, dst=3)\n", `:1: "Row(src=1, dst=2)" looks like a tuple`),
	gives("\"(0, 1)\",\"(0, 2)\"\n\"(0, 2)\",\"(1, 2)\"\n", "(0, 1)-(0, 2) (0, 2)-(1, 2)"),
	gives("0,1\t0,2\n0,2\t1,2\n1,2\t1,3\n", "0,1-0,2 0,2-1,2 1,2-1,3"),
	gives("a 2\nb {}\nc {}\nb 1\nc {}\n", ":1: column 2 holds attributes"),
	gives("wine\tdrink\ndry red\tred wine\ndrink\twhite wine\n", "wine-drink drink-white wine dry red-red wine"),
	gives("a b\nb c\nb is a friend\n", ":3: the rows differ in length"),
	gives("a,b,,,b\nb,c,c,,\nc,d,a,b,\nd,a,,,\n", "a-b a-d b-c c-d"),
	notes("a b c d {}\na b e f {}\n", `:1: "a b c d {}" does not look like an edge`, "spaces in them"),

	notes("from,to\n\"a\",\"b\"\n\"c\",NA\n", `:3: the id "NA" marks a missing value`, "--lenient"),
	with("from,to\n\"a\",\"b\"\n\"c\",NA\nNA,NA\n", "a-b c", "dropped 2 edges", lenient),
	with("1\t2\t5\n3\t\\N\t6\n2\t4\t7\n", "1-2:5 2-4:7 3", "", Options{Lenient: true, WeightColumn: "3"}),
	with("from,to\n1,2\n3,\n", "1-2 3", "dropped 1 edge", lenient),
	gives("4 1000 10\n1 2 3\n5 6 7\n2 1000 1\n1 5 2\n", "1-2 1-5 2-1000 4-1000 5-6"),
	gives("ann\tbob\nbob\tNULL\n", `:2: the id "NULL" marks`),
	gives("from,to\n\"a\",\"NA\"\n", "a-NA"),
	notes("from,to\nZA,NA\nNA,AO\n", "ZA-NA NA-AO", "spelled like it"),
	notes("nil null\nnull void\n", `:1: the id "null" marks`, "--ids string"),

	notes("#a b\nb c\nc #a\n#remark\n#d c\n# one more\n", "b-c b-#a c-#a c-#d", "read 2 lines"),
	gives("a b\nb c\n#d c\n", `:3: "#d c" may be an edge or a comment`),
	with("a b\nb c\n#d c\n", "a-b b-c", "", lenient),
	with("a b\nb c\n#d c\n", "a-b b-c c-#d", "", Options{StringIDs: true}),
	gives("#source target\na b\nb c\n#a c\n", "a-b b-c"),
	gives("# 1\n1 2\n2 3\n1 3\n# 2\n1 2\n", "1-2 1-3 2-3"),
	gives("#oak,#elm\n#elm,#fir\n", "#oak-#elm #elm-#fir"),
	gives("# tags\n#oak ann\n#elm ann\n", "#oak-ann ann-#elm"),
	gives("from,to\nann,bob\n# later, perhaps\nbob,cy\n", "ann-bob bob-cy"),

	gives("0 1\n0 2\n1 2\n", "0-1 0-2 1-2"),
	gives("# graph\n0\t1\n5\t6\n", "0-1 5-6"),
	gives("0,1\n7,8\n1,0\n", "0-1 7-8"),
	gives("0,1,7\n4,5,6\n", "0-1 4-5"),
	gives("name,title\nAda Reed,Low Tide\nBo Lund,Salt Road\n", "Ada Reed-Low Tide Bo Lund-Salt Road"),
	gives("cat,dog\nann,bob\nbob,cy\ncy,ann\n", ":1: the first row may be a header"),
	gives("P17,Q4\nP2,Q9\nP2,Q3\n", "P17-Q4 P2-Q9 P2-Q3"),
	gives("5 5 4\n1 2 1\n2 3 1\n3 4 1\n4 5 1\n", ":1: the first row may count"),
	gives("index,follower_x,followee_x\n7,1,2\n3,2,3\n", "1-2 2-3"),
	gives("a,b\n0,5,6\n1,6,7\n", "5-6 6-7"),
	gives("order_id,product_id\n1,7\n2,7\n", "1-7 2-7"),
	gives("sender_id,recipient_id\n1,2\n2,3\n", "1-2 2-3"),

	gives("payer,payee,date\n", ": the file has no vertices"),
	gives("from,to\nAnn Lee,Bo\nBo,Ann\u00a0Lee\n", `: the id "Ann\u00a0Lee" is there with a no-break space`),
	gives("id,label\n1,ann\n2,bob\n", ":1: this looks like a table of the vertices"),
	gives("a,b\nann,bob\nbob,cy\n", "ann-bob bob-cy"),
	gives("13,35,56\n30,59\n", ":2: the rows differ in length"),
	gives(strings.Repeat("1 2 7\n", 9000)+"3 4", ":9001: the rows differ in length"),
	gives(strings.Repeat("1,2\n", 9000)+"3,4,5\n"+strings.Repeat("1,2\n", 90), ":9001: the rows differ in length"),
	notes("source,target\nann,bob\nLee, Ann,bob\n", ":3: the rows differ in length", "put quotes"),
	gives("source,target,note\nann,bob,x\nbob,cy\n", "ann-bob bob-cy"),
	gives("1 2 # a remark\n2 3\n", "1-2 2-3"),
	gives("1,2,\n2,3,5\n3,4\n", "1-2 2-3 3-4"),
	with("1 2\n2 3 5\n", "1-2 2-3", "", Options{SourceColumn: "1"}),
	gives("milk,tea,,\ntea,rum,milk,\nrum,oil,tea,milk\n", ":1: the rows differ in length"),
	gives("0 1 4\n1 5 4\n1 2 5\n2 6 5\n2 3 6\n3 7 6\n4 5 8\n5 9 8\n", ":1: column 3 holds ids too"),
	gives("0.5 0.25\n1.5 0.75\n2.5 0.125\n", ":1: column 1 holds fractions"),
	notes("child,type,parent\n3,owes,4\n2,owes,4\n1,owes,2\n", `:1: column 2 ("type") is not named like an end`, "--target-column"),
	gives("user,label\nann,red\nbob,red\n", "ann-red red-bob"),
	gives("user,label,ts\nann,red,1600000000\nann,tan,1600000020\n", "ann-red ann-tan"),
	gives("1600000000,1,52\n1600000000,1,53\n1600000020,1,56\n", ":1: column 1 may hold times"),
	gives("1600000000,1600000007,5\n1600000020,1600000007,6\n", "1600000000-1600000007 1600000007-1600000020"),
	gives("12,1600000000,5\n12,70000,6\n", "12-70000 12-1600000000"),
	gives("target,weight\n1,5\n2,7\n", `:1: column 2 ("weight") is named like weights`),
	gives("from,to,km\nann,bob,1\nbob,cy,2\nTotal,all,3\n", `:4: the last row, "Total", may hold totals`),

	notes("source,target,year,Weight\n1,2,2001,4\n2,3,2002,5\n", "1-2:4 2-3:5", "--unweighted"),
	gives("# source target weight\n1 2 4\n", "1-2:4"),
	gives(":START_ID,:END_ID,weight:float\n1,2,0.5\n", "1-2:0.5"),
	with("source,target,weight\n1,2,heavy\n", "1-2", "", unweighted),
	notes("source,target,weight\n1,2,-1\n", `:2: the weight "-1" is negative`, "--unweighted"),
	with("1 2 5\n2 1 5\n2 3 4\n3 2 4\n3 4 9\n", "1-2:5 2-3:4 3-4:9", "counts once", third),
	with("1 2 5\n2 1 5\n2 3 4\n3 2 4\n3 4 9\n4 3 8\n", "1-2:5 2-3:4 3-4:9", "counts once", third),
	with("1 2 5\n2 1 5\n2 3 4\n3 4 9\n", "1-2:10 2-3:4 3-4:9", "were added", third),

	gives("// calls\n/* of\nall */\ndigraph g\n{\na -> b;\n}", ":1: this is Graphviz"),
	gives("# cube\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", ":1: this is a Wavefront"),
	gives("% mesh\nNDIME= 2\nNELEM= 1\n", ":1: this is an SU2"),
	gives("** job\n*Heading\n*Node\n1, 0., 0.\n", ":1: this is a mesh of Abaqus"),
	gives("OFF\n3 1 0\n", ":1: this is an OFF"),
	gives("off on\non ply\n", "off-on on-ply"),
}

func TestDoubtfulFiles(t *testing.T) {
	checkExamples(t, "x.txt", doubtfulExamples)
	checkExamples(t, "x.graph", []example{gives("4 4\n2 3\n1 3\n1 2 4\n3 4\n", ":5: vertex 4 lists itself")})
	const hypergraph = "5 6\n1 2\n1 3 5\n2 4 6\n5 6 1 2\n3 4\n"
	for _, name := range []string{"x", "x.graph", "x.edges"} {
		checkExamples(t, name, []example{
			gives(hypergraph, ":1: this looks like an hMETIS file"),
			with("6 4\n1 2\n1 3 4\n2 4\n2 3 4\n3 4\n1 4\n", ":1: this looks like an hMETIS file", "", lenient),
			gives("0\n3 4\n0 000\n1 1\n2 0 2\n1 1\n", ":1: this is a Scotch graph"),
			gives("# a\nb 2\nc 1\n# b\nc 5\n", ":1: this is LGL"),
			gives("# 1\n2\n3\n# 2\n3\n", ":1: this is LGL"),
		})
	}
}

// followed returns the options after the first advice in a message, and whether there is any.
func followed(message string, o Options) (Options, bool) {
	advice := regexp.MustCompile(`( ?--(format|header|(source|target|weight)-column) [a-z0-9]+| ?--(lenient|bipartite|absolute-weights))+`).FindString(message)
	for words := strings.Fields(advice); len(words) > 0; words = words[1:] {
		switch words[0] {
		case "--format":
			o.Format = Format(words[1])
		case "--header":
			o.Header = new(words[1] == "yes")
		case "--source-column":
			o.SourceColumn = words[1]
		case "--target-column":
			o.TargetColumn = words[1]
		case "--weight-column":
			o.WeightColumn = words[1]
		case "--lenient":
			o.Lenient = true
		case "--bipartite":
			o.Bipartite = true
		case "--absolute-weights":
			o.AbsoluteWeights = true
		}
	}
	return o, advice != ""
}

// edgeSet is spelled, whatever the order of the vertices.
func edgeSet(in *Input) []string {
	edges := strings.Fields(spelled(in))
	for i, edge := range edges {
		ends, weight, _ := strings.Cut(edge, ":")
		edges[i] = strings.Join(slices.Sorted(strings.SplitSeq(ends, "-")), "-") + ":" + weight
	}
	return slices.Sorted(slices.Values(edges))
}

// Random graphs are saved in many ways. Those that are not read rightly must be refused, with advice that works.
func TestSavedGraphs(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, n := range []int{15, 200, 1500} {
		for _, idFormat := range []string{"%d", "7%06d", "v%d"} {
			neighbours, id := make([][]string, n), func(v int) string { return fmt.Sprintf(idFormat, v) }
			var edges [][2]string
			for u := range n {
				neighbours[u] = []string{id((u + 1) % n)}
				for range random.IntN(5) {
					if v := random.IntN(n); v != u && !slices.Contains(neighbours[u], id(v)) {
						neighbours[u] = append(neighbours[u], id(v))
					}
				}
				for _, v := range neighbours[u] {
					edges = append(edges, [2]string{id(u), v})
				}
			}
			random.Shuffle(len(edges), func(i, j int) { edges[i], edges[j] = edges[j], edges[i] })
			// A row has the ends U and V, and its index, seconds, a weight, a kind or a day.
			table := func(header, row string) string {
				var text strings.Builder
				for i, edge := range edges {
					for _, c := range row + "\n" {
						switch c {
						case 'U', 'V':
							text.WriteString(edge[c-'U'])
						case 'I':
							fmt.Fprint(&text, i)
						case 'S':
							fmt.Fprint(&text, 1_600_000_000+20*(i/3))
						case 'W':
							fmt.Fprint(&text, 1+random.IntN(50))
						case 'K':
							text.WriteString([]string{"likes", "knows", "owes"}[random.IntN(3)])
						case 'D':
							fmt.Fprintf(&text, "2021-03-%02d", 1+random.IntN(28))
						default:
							text.WriteRune(c)
						}
					}
				}
				return header + text.String()
			}
			lists := func(first, further string) string {
				var text strings.Builder
				for u, row := range neighbours {
					fmt.Fprintln(&text, id(u)+first+strings.Join(row, further))
				}
				return text.String()
			}
			want := edgeSet(mustRead(t, "x.txt", table("", "U V"), Options{}))
			for refused, texts := range map[bool][]string{
				false: {table("", "U,V,W"), table("", "U V S"), table("a,b,c,d\n", "U,V,I,K"), table("", "U\tV\tK\tD\tW"), table("0,1,source,target\n", "I,K,U,V")},
				true: {table("", "I,U,V"), table("n;a;b;c\n", "I;U;V;W"), table("", "U\tK\tV"), table("", "K,U,V"), table("", "S U V"), table("day|a|b\n", "D|U|V"), table("", "0.W,U,V"),
					lists(" ", " "), lists(";", ";"), lists("\t", ","), lists("\t", " "), lists(": ", " ")},
			} {
				for _, text := range texts {
					in, err := readText(t, "x.txt", text, Options{})
					if o, ok := followed(fmt.Sprint(err), Options{}); err != nil && refused && ok {
						in, err = readText(t, "x.txt", text, o)
					}
					if err != nil || !slices.Equal(edgeSet(in), want) {
						t.Errorf("%d vertices, %.60q: %v", n, text, err)
					}
				}
			}
		}
	}
}

func TestLayersInTheFirstColumn(t *testing.T) {
	var text strings.Builder
	for i := range 600 {
		fmt.Fprintln(&text, 1+i/200, 1+i%100, 1+(i+1+i/100)%100)
	}
	if _, err := readText(t, "x.edges", text.String(), Options{}); !strings.Contains(fmt.Sprint(err), "pass --source-column 2 --target-column 3") {
		t.Error(err)
	}
}

// Tables in which the first column counts, or the ends share no id, are read as they are.
func TestTreesAndStars(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, n := range []int{12, 200, 6000} {
		for name, row := range map[string]func(v int) []int{
			"depth":    func(v int) []int { return []int{v, (v - 1) / 2, len(fmt.Sprintf("%b", v+1))} },
			"weighted": func(v int) []int { return []int{v, random.IntN(v), 1 + random.IntN(n)} },
			"star":     func(v int) []int { return []int{0, v, 1 + random.IntN(n)} },
			"ratings":  func(v int) []int { return []int{100_000 + v/10, random.IntN(n), 1 + random.IntN(5), 900_000_000 + v} },
		} {
			var text strings.Builder
			for v := 1; v <= n; v++ {
				fmt.Fprintln(&text, strings.Trim(fmt.Sprint(row(v)), "[]"))
			}
			in, err := readText(t, "x.edges", text.String(), Options{})
			if err != nil || spelled(in) != spelled(mustRead(t, "x.edges", text.String(), Options{SourceColumn: "1"})) {
				t.Errorf("%s, %d rows: %v", name, n, err)
			}
		}
	}
}

// Each file gives the graph once all advice has been followed.
func TestAdviceWorks(t *testing.T) {
	for text, want := range map[string]string{
		"id,source,target,cost\n1,1,2,5\n2,2,3,6\n": "1-2:5 2-3:6",
		"id,source,target\n1,1,2\n2,2,3\n":          "1-2 2-3",
		",a,b\n0,5,6\n1,6,7\n":                      "5-6 6-7",
		"from,to,year,n\n1,2,1999,4\n2,3,2001,5\n":  "1-2:4 2-3:5",
		"1 2 1600000000\n2 3 1600000007\n":          "1-2 2-3",
		"1,2,4\n2,3,NA\n":                           "1-2 2-3",
		"1 2 4\n2 3 -1\n":                           "1-2:4 2-3:1",
		"%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 1 4\n2 1 -4\n": "1-2:4",
		"%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 1 -4\n2 1 3\n": "1-2:3",
		"%%MatrixMarket matrix coordinate complex general\n2 2 1\n2 1 3 1\n":      "1-2",
		"%%MatrixMarket matrix coordinate pattern general\n1 2 1\n1 1\n":          "L1-R1 R2",
		"p min 2 1\na 1 2 0 4 2\n":                           "1-2:4",
		"*Vertices 2\n*Edges\n1 2 -3\n":                      "1-2:3",
		"8 4\n1 2\n2 3\n3 4\n4 1\n1 2\n2 3\n3 4\n1 4\n":      "1-2 1-4 2-3 3-4",
		"3 9\n1 2\n2 3\n1 2\n2 3\n1 2\n2 3\n1 2\n2 3\n1 2\n": "1-2 2-3",
		"0 1 2\n1 2\n2\n":                                    "0-1 0-2 1-2",
		"1,2\n2,NULL\n":                                      "1-2",
		"user_id,item_id\n1,1\n":                             "L1-R1",
	} {
		var o Options
		for step, advised := 0, true; advised; step++ {
			in, err := readText(t, "x", text, o)
			message := fmt.Sprint(err)
			if err == nil {
				message = fmt.Sprint(slices.DeleteFunc(in.Notes, func(note string) bool { return strings.HasPrefix(note, "edges lead") }))
			}
			o, advised = followed(message, o)
			if step > 2 || !advised && (err != nil || spelled(in) != want) {
				t.Errorf("%q with %+v: %s", text, o, message)
				break
			}
		}
	}
}
