package table

import (
	"cmp"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
)

// Options are those of graphio that say how a table is laid out.
type Options struct {
	SourceColumn, TargetColumn, WeightColumn string
	Unweighted                               bool
	KeepColumns, RowsOnly                    bool
	Header                                   *bool
	Delimiter, Decimal                       byte
}

// Edges reads a table with a row for each edge, in any format. Of a hypergraph, the source is a net and the target one of its vertices.
type Edges struct {
	Options
	Build build.Options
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

	Rows
	// The ends are beyond doubt if a flag, their usual names or a banner has chosen them.
	flagged, named, declared bool
}

func (e *Edges) start(t *Table) {
	e.Rows, e.Out.Directed = Rows{Table: t, head: 1, weight: -1, most: maxColumns}, true
}

func (e *Edges) newList() {
	weighted := e.weight >= 0 || e.attribute != nil
	if e.Build.AbsoluteWeights && !weighted {
		e.src.FailOption("--absolute-weights needs --weight-column")
	}
	if e.Build.MakesNets() && e.Build.Hypergraph != build.Pairs {
		e.src.FailOption("--hypergraph %s needs a sparse matrix, but this is a table; --hypergraph pairs reads a net and a vertex from each row", e.Build.Hypergraph)
	}
	// With a name such as :END_ID(Book), Neo4j declares a set of ids.
	_, sources, _ := strings.Cut(e.nameOf(e.tail), "_ID(")
	_, targets, _ := strings.Cut(e.nameOf(e.head), "_ID(")
	e.Build.Bipartite = e.Build.Bipartite || sources != targets
	e.list = build.NewList(e.src, e.Build, e.Out, weighted)
}

func (e *Edges) ReadText(src *source.Source) {
	above := readPreamble(src)
	e.start(openText(src, e.Options, kind{isHeader: e.isHeader}))
	if len(e.rows) == 0 && e.Vertices == nil {
		src.FailEmpty()
	}
	e.heed(&above)
	e.findAttribute()
	e.chooseColumns()
	if e.dynamic && e.WeightColumn != "" {
		e.src.FailOption("--weight-column does not apply to a dynamic network, whose third column adds and removes edges")
	} else if e.dynamic {
		e.weight = 2
	}
	e.newList()
	e.prepareRows()
	e.checkFirstRows()
	if e.KeepColumns && !e.dynamic {
		e.Layout = e.Rows.layout()
	}
	e.Read()
	e.readHashRows(e.parseFields)
	above.checkEdges(e)
	e.checkTop(above.last != nil)
	e.checkTotal()
	switch {
	case e.dynamic:
		e.replayEvents(above.konect != "sym")
	case e.Signed && above.weights == "unweighted" && !e.Build.Lenient:
		src.Fail(1, "some rows have -1, which removes an edge from a dynamic network; if so, write dynamic for unweighted in this line, or else pass --lenient")
	case e.Layout != nil:
		e.Layout.text.hashRows = e.hashRows
	default:
		e.noteIgnored()
	}
	e.finish()
	above.checkNodes(e)
}

func (e *Edges) findAttribute() {
	key := cmp.Or(e.WeightColumn, "weight")
	if e.Unweighted || lex.IsInteger(key) || columnNamed(e.names, key) >= 0 || all(e.rows, func(row Row) bool { return row.attributes == nil }) {
		return
	}
	e.refusesWeights = e.WeightColumn == "" && all(e.rows, func(row Row) bool { return attributeIn(row.attributes, []byte(key)) == nil })
	if !e.refusesWeights {
		e.attribute = []byte(key)
		e.src.Notef("the attribute %q holds the edges' weights; --unweighted ignores it", key)
	}
}

// prepareRows tells the parser what the first rows show.
func (e *Edges) prepareRows() {
	e.list.KeepsOrder, e.list.Pinned, e.list.Decimal = true, e.dynamic, e.Decimal
	if e.Decimal == 0 && e.weight >= 0 {
		e.list.Decimal = e.findDecimal(e.weight)
	}
	if e.Decimal == 0 && e.list.Decimal == ',' {
		e.src.Notef("weights are read with a decimal comma; --decimal point changes that")
	}
	literal := e.Header != nil && e.Build.StringIDs && e.src.Folder == nil
	if e.hasHeader && !literal && max(e.tail, e.head) < len(e.names) && !lex.IsInteger(e.names[e.tail]) {
		e.header = [2][]byte{[]byte(e.names[e.tail]), []byte(e.names[e.head])}
	}
	if len(e.rows) == 0 {
		return
	}
	e.hashIDs = !e.hasIntegers(e.tail) && (e.delimiter != lex.Blanks || lex.IsComment([]byte(e.rows[0].Text)))
	if !e.flagged && !e.declared {
		e.keepShape()
	}
}

// finish makes the graph or the hypergraph of a list whose rows have ids of any kind.
func (e *Edges) finish() {
	if e.Skipped > 0 {
		e.src.Notef("skipped %s among the %ss", lex.Counted(e.Skipped, "comment or header line"), e.list.Noun())
	}
	textIsQuoted := mostly(e.rows, func(row Row) bool { return strings.Contains(row.Text, `"`+row.field(e.tail)+`"`) })
	e.list.DropMissing(textIsQuoted)
	if e.list.MakesNets() {
		isText := func(column int) bool { return e.Build.StringIDs || e.typed.kind(column) == textual }
		e.list.NumberPins(isText(e.tail) && e.Build.Hypergraph == build.Pairs, isText(e.head), e.Vertices.Number)
		e.keepEnds()
		e.list.BuildNets()
		if !e.flagged && allSingle(e.Out.Hypergraph) {
			e.doubt("no net has two pins", "give each vertex of a net a row of its own, as explode does")
		}
		return
	}
	e.Vertices.Number(e.list)
	e.checkIDs()
	e.list.SplitSides()
	e.keepEnds()
	if e.Layout != nil && e.RowsOnly {
		e.list.BuildVertices(e.Vertices != nil)
	} else {
		e.list.Build()
	}
}

// keepEnds gives the rows' ends to the Layout or to Ends, if they are wanted. Those of a row that was dropped are -1.
func (e *Edges) keepEnds() {
	keep := func(ends [][2]int32) { e.Ends = append(e.Ends, ends...) }
	switch {
	case e.Layout != nil:
		e.Layout.start(e.Build)
		e.list.KeepsRows, keep = true, e.Layout.addEnds
	case e.KeepEnds:
		e.Ends = make([][2]int32, 0, e.list.Count()+len(e.list.Dropped))
	default:
		return
	}
	dropped, row := e.list.Dropped, 0
	for arcs := range e.list.Runs {
		for len(dropped) > 0 && dropped[0]-row <= len(arcs) {
			kept := dropped[0] - row
			keep(arcs[:kept])
			keep([][2]int32{{-1, -1}})
			arcs, dropped, row = arcs[kept:], dropped[1:], dropped[0]+1
		}
		keep(arcs)
		row += len(arcs)
	}
}
