package source

// The folder of a Delta Lake, Iceberg or Hudi table keeps the files of its earlier versions. A log tells which ones count.

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const (
	deltaLog    = "_delta_log"
	exportTable = "export the table to plain Parquet or CSV"
)

// tableLog returns the name of the log that governs a folder and the folder that holds it, or "".
func tableLog(folder string) (root, log string) {
	root, _ = filepath.Abs(folder)
	for strings.Contains(filepath.Base(root), "=") {
		root = filepath.Dir(root)
	}
	for _, log := range []string{deltaLog, ".hoodie", "_spark_metadata"} {
		if _, err := os.Stat(filepath.Join(root, log)); err == nil {
			return root, log
		}
	}
	if filepath.Base(root) == "data" {
		root = filepath.Dir(root)
	}
	if iceberg, _ := fs.Glob(os.DirFS(root), "metadata/*.metadata.json"); iceberg != nil {
		return root, "metadata"
	}
	return root, ""
}

// A deltaAction is a line of a commit in the log.
type deltaAction struct {
	Add, Remove *struct {
		Path           string
		DeletionVector *struct{}
	}
	MetaData *struct{ Configuration map[string]string }
}

// liveParts replays the log of the Delta table in root, and returns its present files within the folder.
func (s *Source) liveParts(root string) (paths []string) {
	commits, _ := fs.Glob(os.DirFS(root), deltaLog+"/"+strings.Repeat("[0-9]", 20)+".json")
	live := map[string]deltaAction{}
	for version := range max(1, len(commits)) {
		commit, err := os.ReadFile(filepath.Join(root, deltaLog, fmt.Sprintf("%020d.json", version)))
		if errors.Is(err, fs.ErrNotExist) {
			s.Fail(0, "the Delta table's log lacks version %d, and its checkpoints are not read; %s", version, exportTable)
		}
		if err := cmp.Or(err, replay(commit, live)); err != nil {
			s.Fail(0, "in version %d of the Delta table, %v", version, err)
		}
	}
	absolute, _ := filepath.Abs(s.Name)
	for _, uri := range slices.Sorted(maps.Keys(live)) {
		name, err := url.PathUnescape(uri)
		if err != nil || !filepath.IsLocal(name) || live[uri].Add.DeletionVector != nil {
			s.Fail(0, "the Delta table has deleted rows within %.100q, or keeps that file elsewhere; %s", uri, exportTable)
		}
		if within, _ := filepath.Rel(absolute, filepath.Join(root, name)); filepath.IsLocal(within) {
			paths = append(paths, filepath.Join(s.Name, within))
		}
	}
	return paths
}

// replay applies a commit. Its removals come first, as it may add the same file anew.
func replay(commit []byte, live map[string]deltaAction) error {
	added := map[string]deltaAction{}
	for decoder := json.NewDecoder(bytes.NewReader(commit)); decoder.More(); {
		var action deltaAction
		switch err := decoder.Decode(&action); {
		case err != nil:
			return fmt.Errorf("the log is damaged: %w", err)
		case action.Add != nil:
			added[action.Add.Path] = action
		case action.Remove != nil:
			delete(live, action.Remove.Path)
		case action.MetaData != nil && cmp.Or(action.MetaData.Configuration["delta.columnMapping.mode"], "none") != "none":
			return errors.New("only the log has the names of the columns; " + exportTable)
		}
	}
	maps.Copy(live, added)
	return nil
}
