package table

import (
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
)

// The usual names of columns, the plainest first.
const (
	vertexNames = "id nodeid vertexid node vertex name"
	blockNames  = "block blockid partition partitionid part partid cluster clusterid community membership shard"
	netNames    = "net hyperedge edge set query basket cart order transaction txn invoice trip session request job clause"
	pinNames    = "vertex node cell pin record item product key object sku variable file"
	endNames    = "source/target from/to src/dst src/dest src/tgt src/trg source/destination source/dest origin/destination start/end head/tail " +
		"node1/node2 id1/id2 vertex1/vertex2 nodea/nodeb sender/receiver u/v follower/followee follower/followed citing/cited caller/callee sender/recipient"
)

// People and things, as columns are called. Two columns that number a person and a thing, or two things, have ids of their own.
const (
	people = "user customer author actor person student reader member employee patient player buyer seller sender recipient receiver account"
	things = "item movie film book product song track artist paper article course tag group order basket hashtag category comic page post event " +
		"business store venue project disease drug gene protein term document doc word ad"
	// roles start the names of two things of one kind.
	roles = "parent child friend follow neighbo manager boss cit ref send recei recip buyer seller call rat pay win los orig dest source target from first second other"
)

const digits = "0123456789"

func withoutNumber(name string) string { return strings.TrimRight(name, digits) }

func among(words, word string) bool {
	return word != "" && strings.Contains(" "+words+" ", " "+word+" ")
}

// hasAny reports whether a name and one of some words pass a test such as strings.HasPrefix.
func hasAny(name, words string, test func(name, word string) bool) bool {
	return some(strings.Fields(words), func(word string) bool { return test(name, word) })
}

// isColumnWord reports a name with a word in it that columns of ids often have.
func isColumnWord(name string) bool {
	const others = "name title label node vertex source target src dst from to left right parent child origin destination start end url character hero col column " +
		"winner loser predator prey host guest donor supplier client server lender borrower owner teacher mentor advisor friend follower partner " +
		"airport city country station company firm team species domain site email subject object"
	words := strings.FieldsFunc(strings.ToLower(name), func(c rune) bool { return c < 'a' || c > 'z' })
	return some(words, func(word string) bool {
		return word == "id" || among(people+" "+things+" "+others, strings.TrimSuffix(word, "id"))
	})
}

// columnAmong returns the column with the first of some names that a header has, or -1. The names may also take some endings.
func columnAmong(header []string, names string, endings ...string) int {
	for wanted := range strings.FieldsSeq(names) {
		for _, ending := range append(endings, "") {
			if column := slices.IndexFunc(header, func(name string) bool { return Simplified(name) == wanted+ending }); column >= 0 {
				return column
			}
		}
	}
	return -1
}

func columnNamed(names []string, wanted string) int {
	if exact := slices.Index(names, wanted); exact >= 0 {
		return exact
	}
	return slices.IndexFunc(names, func(name string) bool {
		untyped, _, _ := strings.Cut(name, ":") // as in cost:int
		return Simplified(name) == Simplified(wanted) || strings.EqualFold(untyped, wanted)
	})
}

// hasNameOf reports whether a row has one of some columns that flags choose by name.
func hasNameOf(row Row, columns ...string) bool {
	return some(columns, func(name string) bool {
		return name != "" && !lex.IsInteger(name) && columnNamed(row.Fields, name) >= 0
	})
}

// Simplified drops case and the characters that join words.
func Simplified[T lex.Text](name T) string {
	return strings.Map(func(c rune) rune {
		if strings.ContainsRune(" _-.:#~\u00a0", c) {
			return -1
		}
		return c
	}, strings.ToLower(string(name)))
}

// idColumns returns the columns whose names are a usual pair, such as "Source" and "Target" or "node_1" and "node_2", or -1.
func idColumns(names []string) (tail, head int) {
	stems := make([]string, min(len(names), 64))
	for i := range stems {
		name, _, _ := strings.Cut(names[i], "_ID(") // Neo4j's :START_ID(Person)
		stems[i] = Simplified(name)
		for _, filler := range []string{"node", "vertex", "name", "id"} {
			if stem := strings.Replace(stems[i], filler, "", 1); len(stem) > 1 {
				stems[i] = stem
			}
		}
	}
	for pair := range strings.FieldsSeq(endNames) {
		source, target, _ := strings.Cut(pair, "/")
		tail, head = slices.Index(stems, source), slices.Index(stems, target)
		switch {
		case tail < 0 || head < 0:
		case strings.HasSuffix(source, "1") && slices.Contains(stems, withoutNumber(source)+"3"): // the corners of a face
		case among("start from", source) && min(tail, head) >= 2 && !strings.ContainsAny(names[tail], "~:"): // they may well be times
		default:
			return tail, head
		}
	}
	return -1, -1
}

// pinColumns returns the columns whose names are usual for a net and for a vertex. Either may be -1.
func pinColumns(names []string) (net, vertex int) {
	endings := []string{"id", "", "s", "no", "name"}
	return columnAmong(names, netNames, endings...), columnAmong(names, pinNames, endings...)
}

// isIndexName reports the names of a column that numbers the rows, as pandas, R and databases give them.
func isIndexName(name string) bool {
	return Simplified(name) == "" || among("unnamed0 indexlevel0 index level0 edgeid rowid rownumber", Simplified(name))
}
