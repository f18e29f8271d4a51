package graphio

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// An xmlDialect has the pieces in which GraphML and GEXF differ.
type xmlDialect struct {
	start                   string // with verbs for the declarations, and the direction
	declareBlock            string // with a verb for node or edge
	declareWeight           string
	between, end            string
	label                   bool
	beforeBlock, afterBlock string
}

func dialectOf(format Format) xmlDialect {
	if format == GEXF {
		return xmlDialect{
			start:        "<gexf xmlns=\"http://www.gexf.net/1.2draft\" version=\"1.2\">\n<graph mode=\"static\" defaultedgetype=\"%[2]s\">\n%[1]s<nodes>\n",
			declareBlock: "<attributes class=\"%s\"><attribute id=\"block\" title=\"block\" type=\"integer\"/></attributes>\n",
			between:      "</nodes>\n<edges>\n", end: "</edges>\n</graph>\n</gexf>\n", label: true,
			beforeBlock: `<attvalues><attvalue for="block" value="`, afterBlock: `"/></attvalues>`,
		}
	}
	return xmlDialect{
		start:         "<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n%s<graph edgedefault=\"%s\">\n",
		declareBlock:  "<key id=\"block\" for=\"%s\" attr.name=\"block\" attr.type=\"int\"/>\n",
		declareWeight: "<key id=\"weight\" for=\"edge\" attr.name=\"weight\" attr.type=\"double\"/>\n",
		end:           "</graph>\n</graphml>\n", beforeBlock: `<data key="block">`, afterBlock: `</data>`,
	}
}

// escapedIDs returns the ids as the values of attributes. XML has no way to write most control characters.
func (ids *IDs) escapedIDs(ws *csr.Workspace) (func(dst []byte, v int32) []byte, error) {
	if ids.words.len() == 0 {
		return ids.Append, nil
	}
	var escaped wordList
	var buffer bytes.Buffer
	for v := range ids.count {
		work.Poll(ws, v)
		id := ids.words.at(v)
		if !utf8.Valid(id) || bytes.ContainsFunc(id, func(c rune) bool { return c < ' ' && !strings.ContainsRune("\t\r\n", c) || c == 0xfffe || c == 0xffff }) {
			return nil, fmt.Errorf("XML cannot hold the id %s, which has a control character or is not UTF-8", shown(id))
		}
		buffer.Reset()
		_ = xml.EscapeText(&buffer, id) // a buffer does not fail
		escaped.append(buffer.Bytes())
	}
	return func(dst []byte, v int32) []byte { return append(dst, escaped.at(int(v))...) }, nil
}

// writeXML writes GraphML or GEXF. Either the vertices or the Arcs may have blocks.
func (in *Input) writeXML(ws *csr.Workspace, w io.Writer, format Format, vertexBlock, arcBlock []int32) (err error) {
	defer work.Catch(&err)
	in = in.inMemory(ws)
	x, d, declarations, direction := dialectOf(format), in.arcs(ws), "", "undirected"
	appendID, err := in.IDs.escapedIDs(ws)
	if err != nil {
		return err
	}
	if vertexBlock != nil {
		declarations = fmt.Sprintf(x.declareBlock, "node")
	} else if arcBlock != nil {
		declarations = fmt.Sprintf(x.declareBlock, "edge")
	}
	if d.Weights != nil {
		declarations += x.declareWeight
	}
	if in.Directed && in.Arcs != nil {
		direction = "directed"
	}
	appendBlock := func(dst []byte, block []int32, i int64) []byte {
		if block == nil {
			return dst
		}
		return append(strconv.AppendInt(append(dst, x.beforeBlock...), int64(block[i]), 10), x.afterBlock...)
	}
	write := func(text string) error {
		_, err := io.WriteString(w, text)
		return err
	}
	nodes := func(dst []byte, _ *csr.Graph, v int32) []byte {
		if dst = appendID(append(dst, `<node id="`...), v); x.label {
			dst = appendID(append(dst, `" label="`...), v)
		}
		return append(appendBlock(append(dst, `">`...), vertexBlock, int64(v)), "</node>\n"...)
	}
	edges := func(dst []byte, _ *csr.Graph, v int32) []byte {
		for arc := d.Offsets[v]; arc < d.Offsets[v+1]; arc++ {
			dst = appendID(append(appendCount(append(dst, `<edge id="e`...), arc), `" source="`...), v)
			switch dst = appendID(append(dst, `" target="`...), d.Heads[arc]); {
			case d.Weights == nil:
				dst = append(dst, `">`...)
			case format == GEXF:
				dst = append(in.AppendWeight(append(dst, `" weight="`...), d.Weights[arc]), `">`...)
			default:
				dst = append(in.AppendWeight(append(dst, `"><data key="weight">`...), d.Weights[arc]), "</data>"...)
			}
			dst = append(appendBlock(dst, arcBlock, arc), "</edge>\n"...)
		}
		return dst
	}
	return cmp.Or(write(xml.Header+fmt.Sprintf(x.start, declarations, direction)), writeRows(ws, w, stream.RowsOf[csr.Graph](d), nodes),
		write(x.between), writeRows(ws, w, stream.RowsOf[csr.Graph](d), edges), write(x.end))
}
