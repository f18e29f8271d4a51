package table

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
)

// Edges reads a table with a row for each edge, in any format.
type Edges struct {
	Options Options
	Build   build.Options
	// Vertices, unless nil, adds the vertices of a table of them.
	Vertices *Vertices
	Out      *build.Result
	// KeepEnds fills in Ends, with the vertices of each row or else -1.
	KeepEnds bool
	Ends     [][2]int32
	// Columns has the names of the chosen source, target and weight, where they have one.
	Columns [3]string
	// Layout is set under KeepColumns, if the table has further ones.
	Layout *Layout

	literal bool // Build.StringIDs, before the type of a column has set it
}

func edgeKind(o Options) kind {
	return kind{isHeader: func(row *Row) bool {
		for _, wanted := range []string{o.SourceColumn, o.TargetColumn, o.WeightColumn} {
			if wanted != "" && !lex.IsInteger([]byte(wanted)) && lex.Filled(row.Fields) >= 2 && columnNamed(row.Fields, wanted) >= 0 {
				return true
			}
		}
		tail, _ := idColumns(row.Fields)
		if o.Pairs && tail < 0 {
			net, vertex := pinColumns(row.Fields)
			return net >= 0 && vertex >= 0
		}
		return tail >= 0
	}}
}

// newList checks the options that need weights.
func (e *Edges) newList(t *Table, c choice, weighted bool) (*build.List, error) {
	if e.Build.AbsoluteWeights && !weighted {
		return nil, t.src.BadOption("--absolute-weights needs --weight-column")
	}
	if e.Build.MakesNets() && e.Build.Hypergraph != build.Pairs {
		return nil, t.src.BadOption("--hypergraph %s needs a sparse matrix, but this is a table; --hypergraph pairs reads a net and a vertex from each row", e.Build.Hypergraph)
	}
	e.Columns = [3]string{string(t.nameOf(c.tail)), string(t.nameOf(c.head)), string(t.nameOf(c.weight))}
	e.Build.Bipartite = e.Build.Bipartite || t.idSpace(c.tail) != t.idSpace(c.head)
	return build.NewList(t.src, e.Build, e.Out, weighted), nil
}

// ReadText reads an edge list.
func (e *Edges) ReadText(src *source.Source) error {
	above := readPreamble(src)
	t := openText(src, e.Options, edgeKind(e.Options))
	if len(t.rows) == 0 && e.Vertices == nil {
		return src.NoVertices()
	}
	if !t.hasHeader {
		t.names = above.namesOf(t)
	}
	e.Out.Directed = above.konect != "sym" && above.konect != "bip"
	e.Build.Bipartite = e.Build.Bipartite || above.konect == "bip"
	r, err := e.newRows(t, &above)
	if err != nil {
		return err
	}
	d := &doubts{Table: t, choice: r.choice, o: e.Options, ids: e.Build, declared: above.konect != ""}
	if !d.declared && len(t.rows) > 0 {
		d.keepShape(r)
		err := d.checkFirstRows(func(rows int) []Row { return sample(src.WholeLines(128*rows), t.delimiter, rows, r.hashIDs) })
		if err != nil {
			return err
		}
	}
	if e.Options.KeepColumns && !r.dynamic {
		e.Layout = r.layout(t)
	}
	if err := r.Read(); err != nil {
		return err
	}
	if err := r.readHashRows(t, r.parseFields); err != nil {
		return err
	}
	if r.Skipped > 0 && src.Folder == nil && !e.Build.Lenient && r.header[0] != nil && min(r.list.Words.Find(r.header[0]), r.list.Words.Find(r.header[1])) >= 0 {
		return src.ErrorAt(t.firstLine, "the header's names are ids too, so a row that repeats them may be an edge; --header yes --ids string reads it, and --lenient skips it")
	}
	if err := cmp.Or(above.checkEdges(src, int64(r.list.Count()), e.Build.Lenient), d.checkTop(r.list, above.last != nil), r.list.CheckTotal()); err != nil {
		return err
	}
	switch {
	case r.dynamic:
		r.replayEvents(above.konect != "sym")
	case r.Signed && above.weights == "unweighted" && !e.Build.Lenient:
		return src.ErrorAt(1, "some rows have -1, which removes an edge from a dynamic network; if so, write dynamic for unweighted in this line, or else pass --lenient")
	case e.Layout != nil:
		e.Layout.text.hashRows = r.hashRows
	default:
		t.noteIgnored(r.choice, r.Signed)
	}
	r.noteSkipped()
	if err := e.finish(d, r.list); err != nil || r.dynamic || r.list.Bipartite || e.Vertices != nil {
		return err
	}
	return above.checkNodes(src, e.Out.Graph.N(), e.Build.Lenient)
}

func (r *Rows) noteSkipped() {
	if r.Skipped > 0 {
		r.src.Notef("skipped %s among the %ss", lex.Counted(r.Skipped, "comment or header line"), r.list.Noun())
	}
}

// newRows chooses the columns of an edge list.
func (e *Edges) newRows(t *Table, above *preamble) (r *Rows, err error) {
	r = &Rows{src: t.src, delimiter: t.delimiter, most: maxColumns, hashRows: above.hashRows}
	o := e.Options
	key := []byte(cmp.Or(o.WeightColumn, "weight"))
	for _, row := range t.rows {
		_, attributes := shapeOf(t.delimiter, row.Text, row.Fields)
		if attributes == nil || o.Unweighted || lex.IsInteger(key) || columnNamed(t.names, string(key)) >= 0 {
			continue
		}
		r.refusesWeights = true
		if o.WeightColumn != "" || attributeIn(attributes, key) != nil {
			r.attribute, r.refusesWeights, o.WeightColumn = key, false, ""
			t.src.Notef("the attribute %q holds the edges' weights; --unweighted ignores it", key)
			break
		}
	}
	if r.choice, err = t.choose(o); err != nil {
		return nil, err
	}
	removes := func(row Row) bool { return string(row.field(2)) == "-1" }
	r.dynamic = t.width > 2 && (above.weights == "dynamic" || above.weights == "unweighted" && slices.ContainsFunc(t.rows, removes))
	if r.dynamic && o.WeightColumn != "" {
		return nil, t.src.BadOption("--weight-column does not apply to a dynamic network, whose third column adds and removes edges")
	} else if r.dynamic {
		r.weight = 2
	}
	if r.list, err = e.newList(t, r.choice, r.weight >= 0 || r.attribute != nil); err != nil {
		return nil, err
	}
	r.list.KeepsOrder, r.list.Pinned, r.list.Decimal = true, r.dynamic, o.Decimal
	literal := o.Header != nil && e.Build.StringIDs && t.src.Folder == nil
	if t.hasHeader && !literal && max(r.tail, r.head) < len(t.names) && !lex.IsInteger(t.names[r.tail]) {
		r.header = [2][]byte{t.names[r.tail], t.names[r.head]}
	}
	r.hashIDs = len(t.rows) > 0 && !t.hasIntegers(r.tail) && (t.delimiter != lex.Blanks || lex.IsComment(t.rows[0].Text))
	if o.Decimal == 0 && r.weight >= 0 {
		r.list.Decimal, err = t.findDecimal(r.weight)
	}
	return r, err
}

// finish makes the graph of a list whose rows have ids of any kind.
func (e *Edges) finish(d *doubts, list *build.List) error {
	textIsQuoted := mostly(d.rows, func(row *Row) bool { return bytes.Contains(row.Text, fmt.Appendf(nil, `"%s"`, row.field(d.tail))) })
	if err := list.DropMissing(textIsQuoted); err != nil {
		return err
	}
	if list.MakesNets() {
		return e.finishNets(d, list)
	}
	if err := e.Vertices.Number(list); err != nil {
		return err
	}
	if err := cmp.Or(d.checkWords(list), d.checkKinds(list), d.checkNameless(list, &e.Out.IDs)); err != nil {
		return err
	}
	if err := list.SplitSides(); err != nil {
		return err
	}
	e.keepEnds(list)
	if e.Layout != nil && e.Options.RowsOnly {
		list.BuildVertices(e.Vertices != nil)
		return nil
	}
	return list.Build()
}

// keepEnds gives the rows' ends to the Layout and to Ends, if they are wanted.
func (e *Edges) keepEnds(list *build.List) {
	if e.Layout != nil {
		e.Layout.start(e.Build)
		eachEnds(list, e.Layout.addEnds)
		list.KeepsRows = true
	}
	if !e.KeepEnds {
		return
	}
	e.Ends = make([][2]int32, 0, list.Count()+len(list.Dropped))
	eachEnds(list, func(ends [][2]int32) { e.Ends = append(e.Ends, ends...) })
}

// eachEnds calls visit with runs of the vertices of all rows, which are -1 for one that was dropped.
func eachEnds(list *build.List, visit func(ends [][2]int32)) {
	dropped, row := list.Dropped, 0
	list.Each(func(arcs [][2]int32, _ []build.Weight) {
		for len(dropped) > 0 && dropped[0]-row <= len(arcs) {
			kept := dropped[0] - row
			visit(arcs[:kept])
			visit([][2]int32{{-1, -1}})
			arcs, dropped, row = arcs[kept:], dropped[1:], dropped[0]+1
		}
		visit(arcs)
		row += len(arcs)
	})
}
