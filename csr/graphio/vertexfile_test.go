package graphio

import (
	"fmt"
	"strings"
	"testing"
)

func TestVertexFile(t *testing.T) {
	const numbers, words = "0 1\n1 2\n", "a b\nb c\n"
	cost, train := Options{VertexWeights: []string{"cost"}}, Options{BalanceClasses: "train"}
	for _, c := range []struct {
		edges, vertices, want string
		Options
	}{
		{numbers, "7\n2\n", "0-1 1-2 7 [] []", Options{}},
		{numbers, "7\n8\n", "0-1 1-2 7 8 [] []", Options{}},
		{words, "d\na\n", "a-b b-c d [] []", Options{}},
		{words, "Id,Label\nd,a\na,b\nb,c\nc,x\n", "a-b b-c d [] []", Options{}},
		{words, "Our staff\n\nid;name;cost\n1;c;3\n2;b;2\n3;a;1\n4;d;0\n", "a-b b-c d [1 2 3 0] []", cost},
		{numbers, ",cost\n2,0.5\n0,1\n1,2.25\n", "0-1 1-2 [100 225 50] []", cost},
		{numbers, ",node,cost\n0,2,5\n1,0,6\n2,1,7\n", "0-1 1-2 [6 7 5] []", cost},
		{numbers, "0 4 True\n1 5 False\n2 6 True\n", "0-1 1-2 [4 5 6] [[1 0 1]]", Options{VertexWeights: []string{"2", "3"}}},
		{numbers, "id,train\n0,1\n1,\n2,1.0\n5,0\n", "0-1 1-2 5 [] [[1 0 1 0] [0 0 0 1]]", train},
		{words, "who,train\nc,yes\n", "a-b b-c [] [[0 0 1]]", train},
		{numbers, fixtures(t, "vertices*")["vertices.parquet"], "0-1 1-2 9 [1 2 5 0] [[0 0 1 1] [1 1 0 0]]", Options{VertexWeights: cost.VertexWeights, BalanceClasses: "train"}},
		{"3 2\n2\n1 3\n2\n", "id,cost\n3,9\n1,7\n2,8\n", "1-2 2-3 [7 8 9] []", cost},
		{"1 1\n", "id\nR2\nL1\nL5\n", "L1-R1 L5 R2 [] []", Options{Bipartite: true}},

		{numbers, "id,cost\n0,1\n1,-2\n", `:3: the weight "-2" is negative`, cost},
		{numbers, "id,cost\n0,1\n1,2\n", `: the vertex "2" has no row`, cost},
		{numbers, "id,cost\n0,1\n0,2\n", `:3: the vertex "0" has an earlier row`, cost},
		{words, "id,cost\na,1\nb,2\nc,3\nTotal,6\n", `:5: the row "Total" has no edge, and may hold totals`, cost},
		{words, "id,cost\na,1\nb,2\nc,3\nd,1\nYhteensä,7\n", `:6: the row "Yhteensä" has no edge`, cost},
		{"Ann Lee,Bo Yu\nBo Yu,Ann Lee\n", "Ann Lee\nBo Yu\nCy Fu\n", "Ann Lee-Bo Yu Cy Fu [] []", Options{}},
		{numbers, "id,price\n0,1\n", `: there is no column "cost"`, cost},
		{numbers, "id\n0\ntotal\n", `:3: the id "total" is not an integer`, Options{}},
		{words, "id,train\nx,1\ny,0\n", ": none of its ids", train},
		{"3 2\n2\n1 3\n2\n", "id\n0\n", `:2: "0" is not among the vertices`, Options{}},
		{"1 1\n", "id\n1\n", `:2: the id "1" needs the prefix`, Options{Bipartite: true}},
		{numbers, "id,train\n" + numberedRows(70), `:65: column 2 ("train") has too many values`, train},
	} {
		c.VertexFile = tempFile(t, "v", []byte(c.vertices))
		in, err := readText(t, "x", c.edges, c.Options)
		got := strings.TrimPrefix(fmt.Sprint(err), c.VertexFile)
		if err == nil {
			got = fmt.Sprint(spelled(in), " ", in.Graph.VertexWeights, in.Graph.ExtraWeights)
		}
		if !strings.HasPrefix(got, c.want) {
			t.Errorf("%.80q: got %s, want %s", c.vertices, got, c.want)
		}
	}
}

func numberedRows(count int) (text string) {
	for i := range count {
		text += fmt.Sprintf("%d,%[1]d\n", i)
	}
	return text
}
