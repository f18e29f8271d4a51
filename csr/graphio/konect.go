package graphio

import (
	"bytes"
	"strings"

	"github.com/cleave-graph/cleave/internal/base/work"
)

// bannerKind returns the first word, in lower case, of a line such as
// "% sym unweighted", or "" for a line that is not so short.
func bannerKind(line []byte) string {
	if words := blanks.split(nil, bytes.TrimLeft(line, "%"), 4); len(words) > 0 && len(words) < 4 && line[0] == '%' {
		return strings.ToLower(string(words[0]))
	}
	return ""
}

// konectKind returns the first word of a KONECT banner, or "".
func konectKind(line []byte) string {
	if kind := bannerKind(line); kind == "sym" || kind == "asym" || kind == "bip" {
		return kind
	}
	return ""
}

// networkRepositoryKind is konectKind for the banners that Network Repository spells out.
func networkRepositoryKind(line []byte) string {
	if !bytes.HasSuffix(line, []byte("weighted")) {
		return ""
	}
	return map[string]string{"undirected": "sym", "directed": "asym", "bipartite": "bip"}[bannerKind(line)]
}

// parseEvent reads what follows the ids in a dynamic network: +1 or -1, and
// perhaps a time. It returns twice the time, plus 1 if the edge is added.
func parseEvent(fields [][]byte) (event weight, cause string) {
	digits, removes, _ := integerSpelling(fields[0])
	if string(digits) != "1" {
		return 0, "want +1 to add the edge or -1 to remove it, but found " + shown(fields[0])
	}
	var time weight
	if len(fields) > 1 {
		if time, cause = (notation{}).parseWeight(fields[1]); cause != "" || time.float() >= 1<<61 {
			return 0, shown(fields[1]) + " is not a time"
		}
	}
	return 2*weight(time.float()) + weight(bit(!removes)), ""
}

// replayEvents leaves the edges that their latest event has added. All vertices stay.
func (t *table) replayEvents(directed bool) {
	key := func(arc [2]int32) [2]int32 {
		if directed {
			return arc
		}
		return [2]int32{min(arc[0], arc[1]), max(arc[0], arc[1])}
	}
	latest := map[[2]int32]int{}
	for i, arc := range t.arcs {
		work.Poll(t.ws, i)
		if last, ok := latest[key(arc)]; !ok || t.weights[i]/2 >= t.weights[last]/2 {
			latest[key(arc)] = i
		}
	}
	kept, removed := t.arcs[:0], 0
	for i, arc := range t.arcs {
		switch {
		case latest[key(arc)] != i:
		case t.weights[i]%2 == 1:
			kept = append(kept, arc)
		default:
			t.declare(arc[0], 0)
			t.declare(arc[1], 1)
			removed++
		}
	}
	t.arcs, t.weights, t.weighted = kept, nil, false
	t.notef("the network is dynamic, and is read in its last state, without the %s that a -1 has removed", counted(removed, "edge"))
}
