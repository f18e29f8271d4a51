package table

import (
	"bytes"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// bannerKind returns the first word, in lower case, of a line such as
// "% sym unweighted", or "" for a line that is not so short.
func bannerKind(line []byte) string {
	if words := lex.Blanks.Split(nil, bytes.TrimLeft(line, "%"), 4); len(words) > 0 && len(words) < 4 && line[0] == '%' {
		return strings.ToLower(string(words[0]))
	}
	return ""
}

// KonectKind returns the first word of a KONECT banner, or "".
func KonectKind(line []byte) string {
	if kind := bannerKind(line); kind == "sym" || kind == "asym" || kind == "bip" {
		return kind
	}
	return ""
}

// networkRepositoryKind is KonectKind for the banners that Network Repository spells out.
func networkRepositoryKind(line []byte) string {
	if !bytes.HasSuffix(line, []byte("weighted")) {
		return ""
	}
	return map[string]string{"undirected": "sym", "directed": "asym", "bipartite": "bip"}[bannerKind(line)]
}

// parseEvent reads what follows the ids in a dynamic network: +1 or -1, and
// perhaps a time. It returns twice the time, plus 1 if the edge is added.
func parseEvent(fields [][]byte) (event build.Weight, cause string) {
	digits, removes, _ := lex.Integer(fields[0])
	if string(digits) != "1" {
		return 0, "want +1 to add the edge or -1 to remove it, but found " + lex.Shown(fields[0])
	}
	var time build.Weight
	if len(fields) > 1 {
		time, cause = (build.Notation{}).Parse(fields[1])
		if cause != "" || time.Float() >= 1<<61 {
			return 0, lex.Shown(fields[1]) + " is not a time"
		}
	}
	return 2*build.Weight(time.Float()) + build.Weight(bit(!removes)), ""
}

// replayEvents leaves the edges that their latest event has added. All vertices stay.
func (r *Rows) replayEvents(directed bool) {
	key := func(arc [2]int32) [2]int32 {
		if directed {
			return arc
		}
		return [2]int32{min(arc[0], arc[1]), max(arc[0], arc[1])}
	}
	latest := map[[2]int32]int{}
	for i, arc := range r.list.Arcs {
		work.Poll(r.src.WS, i)
		if last, ok := latest[key(arc)]; !ok || r.list.Weights[i]/2 >= r.list.Weights[last]/2 {
			latest[key(arc)] = i
		}
	}
	kept, removed := r.list.Arcs[:0], 0
	for i, arc := range r.list.Arcs {
		switch {
		case latest[key(arc)] != i:
		case r.list.Weights[i]%2 == 1:
			kept = append(kept, arc)
		default:
			r.list.Declare(arc[0], 0)
			r.list.Declare(arc[1], 1)
			removed++
		}
	}
	r.list.Arcs = kept
	r.list.DropWeights()
	r.src.Notef("the network is dynamic, and is read in its last state, without the %s that a -1 has removed", lex.Counted(removed, "edge"))
}
