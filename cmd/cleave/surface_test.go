package main

import (
	"flag"
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cleave-graph/cleave/internal/base/work"
)

var recordSurface = flag.Bool("record-surface", false, "rewrite testdata/surface.txt")

// TestSurface holds the exported names, the flags and the JSON keys to their
// snapshot, so that a change of them shows in the diff.
func TestSurface(t *testing.T) {
	needFullRun(t)
	path, _ := filepath.Abs(filepath.Join("testdata", "surface.txt"))
	recorded := strings.FieldsFunc(string(readFile(t, path)), func(r rune) bool { return r == '\n' })
	declared := declaredKeys(t)
	present := slices.Concat(exportedNames(t), flagNames(rootCommand()), jsonKeys(t))
	for _, key := range declared {
		if !slices.ContainsFunc(present, func(line string) bool { return strings.HasPrefix(line, "json ") && strings.HasSuffix(line, "."+key) }) {
			t.Errorf("no command line of jsonKeys prints the key %s", key)
		}
	}
	slices.Sort(present)
	present = slices.Compact(present)
	if *recordSurface {
		writeFile(t, path, strings.Join(present, "\n")+"\n")
		return
	}
	for _, line := range slices.Concat(recorded, present) {
		if was := slices.Contains(recorded, line); was != slices.Contains(present, line) {
			t.Errorf("%s: %s; if that is meant, run make surface", map[bool]string{true: "gone", false: "new"}[was], line)
		}
	}
}

func flagNames(cmd *cobra.Command) (lines []string) {
	prefix := "flag " + cmd.CommandPath()
	lines = append(lines, "command "+cmd.CommandPath())
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		lines = append(lines, prefix+" --"+f.Name)
		if f.Shorthand != "" {
			lines = append(lines, prefix+" -"+f.Shorthand)
		}
		if complete, ok := cmd.GetFlagCompletionFunc(f.Name); ok {
			words, _ := complete(cmd, nil, "")
			for _, word := range words {
				lines = append(lines, prefix+" --"+f.Name+" "+word)
			}
		}
	})
	for name := range strings.FieldsSeq(standIns[cmd.Name()]) {
		lines = append(lines, prefix+" -"+strings.TrimSuffix(name, "="))
	}
	for _, child := range cmd.Commands() {
		lines = append(lines, flagNames(child)...)
	}
	return lines
}

// declaredKeys returns the keys of the objects in the command's source, so
// that one which is printed only now and then cannot escape the record.
func declaredKeys(t *testing.T) (keys []string) {
	sources, _ := filepath.Glob("*.go")
	for _, source := range sources {
		file, err := parser.ParseFile(token.NewFileSet(), source, nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		for node := range ast.Preorder(file) {
			var pairs []ast.Expr
			if call, ok := node.(*ast.CallExpr); ok && types.ExprString(call.Fun) == "j.put" && call.Ellipsis == token.NoPos {
				pairs = call.Args
			} else if literal, ok := node.(*ast.CompositeLit); ok && literal.Type != nil && types.ExprString(literal.Type) == "object" {
				pairs = literal.Elts
			}
			for pair := range slices.Chunk(pairs, 2) {
				key, err := strconv.Unquote(types.ExprString(pair[0]))
				if err != nil || len(pair) != 2 {
					t.Errorf("%s: %s is no key with a value", source, types.ExprString(pair[0]))
				}
				keys = append(keys, key)
			}
		}
	}
	return keys
}

func TestObjectsHaveKeysAndValuesByTurns(t *testing.T) {
	if !slices.Contains(declaredKeys(t), "cut") {
		t.Error("the key cut is not found in the source")
	}
}

func TestSharedFlagsExist(t *testing.T) {
	for _, c := range commands {
		flags := c.build().Flags()
		for _, name := range slices.AppendSeq(strings.Fields(c.shared), maps.Keys(c.help)) {
			if flags.Lookup(name) == nil && name != "Reading" {
				t.Errorf("%s has no flag %s", c.name(), name)
			}
		}
	}
	for _, owner := range []reflect.Type{reflect.TypeFor[job](), reflect.TypeFor[metisJob]()} {
		if field, _ := owner.FieldByName("Threads"); field.Tag.Get("most") != strconv.Itoa(work.MaxThreads) {
			t.Errorf("%s takes up to %s threads, want %d", owner, field.Tag.Get("most"), work.MaxThreads)
		}
	}
}

// jsonKeys keeps apart the two objects that eval can print, since a key of one
// would otherwise hide its loss from the other.
func jsonKeys(t *testing.T) (lines []string) {
	t.Chdir(t.TempDir())
	writeFile(t, "strip.mesh", "2\n1 2 3\n2 3 4\n")
	writeFile(t, "sizes.csv", "id,bytes\n1,5\n2,7\n3,9\n")
	writeFile(t, "path.txt", "1 2\n2 3\n")
	for _, line := range []string{
		"version",
		"generate grid 6 6 -o g.txt",
		"info g.txt",
		"info strip.mesh",
		"partition strip.mesh -k 2 --other-partition nodes",
		"convert g.txt -o g.graph --id-map ids",
		"partition g.txt -k 2 -o blocks",
		"partition g.txt -k 2 --initial blocks",
		"partition g.txt -k 3 --underload 0.1 --time-limit 1ms -o thirds",
		"partition g.txt -k 2 --initial thirds --drain 0 --moves moves",
		"partition path.txt --machine 2 -o placed",
		"eval path.txt placed --machine 2",
		"partition path.txt -k 2 --initial placed --vertex-file sizes.csv --move-weight bytes",
		"eval g.txt blocks --html page.html --converted --underload 0.1",
		"split g.txt blocks -o shards",
		"convert g.txt -o g.cleave",
		"info g.cleave",
		"convert g.cleave -o again.txt",
		"partition g.cleave -k 2 --preset fast",
		"eval g.cleave blocks",
		"split g.cleave blocks -o shards",
		"info g.txt --hypergraph pairs",
		"partition g.txt --hypergraph sets -k 2 -o nets",
		"split g.txt nets --hypergraph sets -o pins",
		"quotient g.txt --bound",
		"quotient g.txt --method spectral-sweep",
		"vertexcut g.txt -k 2 -o edges",
		"vertexcut g.txt -k 2 --method sbv-optimistic",
		"eval g.txt edges --edges",
		"mincut g.txt --core 2 -o sides",
		"separator g.txt -o sides",
		"order g.txt --tree tree -o positions",
		"eval g.txt positions --order",
	} {
		object := strings.Fields(line)[0]
		if strings.HasSuffix(line, "--edges") {
			object += " --edges"
		}
		lines = appendKeys(lines, "json "+object+" ", decodeJSON[any](t, runCleave(t, line, "--json")))
	}
	writeFile(t, "weighted.txt", "1 2 5\n")
	writeFile(t, "halves", "0\n1\n")
	runCleave(t, "split weighted.txt halves --weight-column 3 --to npy -o arrays")
	lines = appendKeys(lines, "json manifest ", decodeJSON[any](t, readFile(t, "arrays", "manifest.json")))
	lines = appendKeys(lines, "json manifest ", decodeJSON[any](t, readFile(t, "pins", "manifest.json")))
	return appendKeys(lines, "json manifest ", decodeJSON[any](t, readFile(t, "shards", "manifest.json")))
}

func appendKeys(lines []string, prefix string, value any) []string {
	switch value := value.(type) {
	case map[string]any:
		for key, inner := range value {
			lines = appendKeys(append(lines, prefix+"."+key), prefix+"."+key, inner)
		}
	case []any:
		for _, inner := range value {
			lines = appendKeys(lines, prefix+"[]", inner)
		}
	}
	return lines
}

// exportedNames lists the public packages' names with their types. It also
// checks that those mention no internal or third-party package.
func exportedNames(t *testing.T) (lines []string) {
	exports := map[string]string{}
	for line := range strings.Lines(string(mustRun(t, moduleRoot, "go", "list", "-pgo=off", "-export", "-deps", "-f", "{{.ImportPath}}={{.Export}}", "./..."))) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), "=")
		exports[path] = file
	}
	imports := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	for path := range exports {
		if !isPublic(path) {
			continue
		}
		pkg, err := imports.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		qualify := func(other *types.Package) string {
			host, _, _ := strings.Cut(other.Path(), "/")
			if strings.Contains(host, ".") && !isPublic(other.Path()) && !(host == "gonum.org" && pkg.Name() == "gonumgraph") {
				t.Errorf("%s exposes a type of %s", path, other.Path())
			}
			return other.Name()
		}
		for _, name := range pkg.Scope().Names() {
			for _, line := range describeObject(pkg.Scope().Lookup(name), qualify) {
				lines = append(lines, "api "+strings.TrimPrefix(path, modulePath)+"."+line)
			}
		}
	}
	return lines
}

func isPublic(path string) bool {
	return layerOf(path) >= slices.Index(layers, "pipeline") && !strings.Contains(path, "/internal/")
}

// describeObject returns a line for an exported object, and for each of its fields and methods.
func describeObject(object types.Object, qualify types.Qualifier) []string {
	if !object.Exported() {
		return nil
	}
	name := object.Name()
	switch object := object.(type) {
	case *types.Func:
		signature := object.Signature()
		return []string{fmt.Sprintf("%s func(%s) (%s)", name, typeList(signature.Params(), signature.Variadic(), qualify), typeList(signature.Results(), false, qualify))}
	case *types.Const:
		return []string{name + " const " + types.TypeString(object.Type(), qualify) + " = " + object.Val().String()}
	case *types.Var:
		return []string{name + " " + types.TypeString(object.Type(), qualify)}
	}
	lines := []string{name + " struct"}
	var members []types.Object
	receiver := object.Type()
	if fields, ok := receiver.Underlying().(*types.Struct); ok {
		for field := range fields.Fields() {
			members = append(members, field)
		}
	} else {
		lines[0] = name + " type " + types.TypeString(receiver.Underlying(), qualify)
	}
	for method := range types.NewMethodSet(types.NewPointer(receiver)).Methods() {
		members = append(members, method.Obj())
	}
	for method := range types.NewMethodSet(receiver).Methods() { // a pointer receiver would break callers
		if method.Obj().Exported() {
			lines = append(lines, name+"."+method.Obj().Name()+" on a value")
		}
	}
	for _, member := range members {
		for _, line := range describeObject(member, qualify) {
			lines = append(lines, name+"."+line)
		}
	}
	return lines
}

// typeList leaves out the parameters' names, which are free to change.
func typeList(tuple *types.Tuple, variadic bool, qualify types.Qualifier) string {
	var names []string
	for v := range tuple.Variables() {
		names = append(names, types.TypeString(v.Type(), qualify))
	}
	if last := len(names) - 1; variadic {
		names[last] = "..." + strings.TrimPrefix(names[last], "[]")
	}
	return strings.Join(names, ", ")
}
