package table

import (
	"bytes"
	"slices"
	"strings"
)

// The usual names for a column of ids, and for one of blocks.
const (
	vertexNames = "id nodeid vertexid node vertex name"
	blockNames  = "block blockid partition partitionid part partid cluster clusterid community membership shard"
)

// People and things, as columns are called. Two columns that number a person and a thing, or two things, have ids of their own.
const (
	people = "user customer author actor person student reader member employee patient player buyer seller sender recipient receiver account"
	things = "item movie film book product song track artist paper article course tag group order basket hashtag category comic page post event " +
		"business store venue project disease drug gene protein term document doc word ad"
	// roles are those of two things of one kind.
	roles = "parent child friend follow neighbo manager boss cit ref send recei recip buyer seller call rat pay win los orig dest source target from first second other"
)

func among(words, word string) bool {
	return word != "" && strings.Contains(" "+words+" ", " "+word+" ")
}

// isColumnWord reports a name with a word in it that columns of ids often have.
func isColumnWord(name []byte) bool {
	const others = "id name title label node vertex source target src dst from to left right parent child origin destination start end url character hero col column " +
		"winner loser predator prey host guest donor supplier client server lender borrower owner teacher mentor advisor friend follower partner " +
		"airport city country station company firm team species domain site email subject object"
	for word := range strings.FieldsFuncSeq(strings.ToLower(string(name)), func(c rune) bool { return c < 'a' || c > 'z' }) {
		if among(people+" "+things+" "+others, strings.TrimSuffix(word, "id")) || word == "id" {
			return true
		}
	}
	return false
}

// columnAmong returns the column with the first of some names that a header has, or -1.
func columnAmong(header [][]byte, names string) int {
	for wanted := range strings.FieldsSeq(names) {
		if column := slices.IndexFunc(header, func(name []byte) bool { return Simplified(name) == wanted }); column >= 0 {
			return column
		}
	}
	return -1
}

func columnNamed(names [][]byte, wanted string) int {
	if exact := slices.IndexFunc(names, func(name []byte) bool { return string(name) == wanted }); exact >= 0 {
		return exact
	}
	return slices.IndexFunc(names, func(name []byte) bool {
		untyped, _, _ := bytes.Cut(name, []byte(":")) // as in cost:int
		return Simplified(name) == Simplified([]byte(wanted)) || bytes.EqualFold(untyped, []byte(wanted))
	})
}

// Simplified drops case and the characters that join words.
func Simplified(name []byte) string {
	return strings.Map(func(c rune) rune {
		if strings.ContainsRune(" _-.:#~\u00a0", c) {
			return -1
		}
		return c
	}, strings.ToLower(string(name)))
}

// idColumns returns the columns whose names are a usual pair, such as "Source"
// and "Target" or "node_1" and "node_2", or -1.
func idColumns(names [][]byte) (tail, head int) {
	stems := make([]string, min(len(names), 64))
	for i := range stems {
		name, _, _ := bytes.Cut(names[i], []byte("_ID(")) // Neo4j's :START_ID(Person)
		stems[i] = Simplified(name)
		for _, filler := range []string{"node", "vertex", "name", "id"} {
			if stem := strings.Replace(stems[i], filler, "", 1); len(stem) > 1 {
				stems[i] = stem
			}
		}
	}
	for _, pair := range [][2]string{
		{"source", "target"}, {"from", "to"}, {"src", "dst"}, {"src", "dest"}, {"src", "tgt"}, {"src", "trg"},
		{"source", "destination"}, {"source", "dest"}, {"origin", "destination"}, {"start", "end"}, {"head", "tail"},
		{"node1", "node2"}, {"id1", "id2"}, {"vertex1", "vertex2"}, {"nodea", "nodeb"}, {"sender", "receiver"}, {"u", "v"},
		{"follower", "followee"}, {"follower", "followed"}, {"citing", "cited"}, {"caller", "callee"}, {"sender", "recipient"},
	} {
		tail, head = slices.Index(stems, pair[0]), slices.Index(stems, pair[1])
		if tail >= 0 && head >= 0 {
			if third, ok := strings.CutSuffix(pair[0], "1"); ok && slices.Contains(stems, third+"3") {
				continue // the corners of a face
			}
			// Further columns called start and end, or from and to, may well be times.
			if timely := pair[0] == "start" || pair[0] == "from"; !timely || min(tail, head) < 2 || bytes.ContainsAny(names[tail], "~:") {
				return tail, head
			}
		}
	}
	return -1, -1
}

// isIndexName reports the simplified names of a column that numbers the rows, as pandas, R and databases give them.
func isIndexName(name string) bool {
	return name == "" || among("unnamed0 indexlevel0 index level0 edgeid rowid rownumber", name)
}
