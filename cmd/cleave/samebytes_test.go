package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

// TestSameBytes runs each line of testdata/samebytes.txt with 1, 2 and 7
// threads. If CLEAVE_OTHER_BUILDS is set, it compares one run with one of each
// command there instead; semicolons separate them.
func TestSameBytes(t *testing.T) {
	table := string(readFile(t, "testdata", "samebytes.txt"))
	rivals := []string{"cleave", "cleave"}
	if others := os.Getenv("CLEAVE_OTHER_BUILDS"); others != "" {
		rivals = strings.Split(others, ";")
	}
	folder := t.TempDir()
	writeFile(t, filepath.Join(folder, "squares.mesh"), squaresMesh(100))
	for line := range strings.Lines(table) {
		words := strings.Fields(line)
		switch {
		case len(words) == 0 || strings.HasPrefix(line, "#"):
		case words[0] == "setup":
			mustRun(t, folder, append([]string{"cleave"}, words[1:]...)...)
		default:
			t.Run(strings.Join(words, " "), func(t *testing.T) {
				t.Parallel()
				wantFile, wantReport := resultOf(t, folder, "cleave", words, "1")
				for i, rival := range rivals {
					threads := []string{"2", "7"}[i%2]
					file, report := resultOf(t, folder, rival, words, threads)
					if !bytes.Equal(file, wantFile) {
						t.Errorf("%s on %s threads writes another file", rival, threads)
					}
					if !reflect.DeepEqual(report, wantReport) {
						t.Errorf("%s on %s threads reports\n%.400v, want\n%.400v", rival, threads, report, wantReport)
					}
				}
			})
		}
	}
}

// squaresMesh returns a METIS mesh of side x side quadrilaterals.
func squaresMesh(side int) string {
	text := fmt.Appendln(nil, side*side)
	for i := range side * side {
		corner := 1 + i + i/side
		text = fmt.Appendln(text, corner, corner+1, corner+side+2, corner+side+1)
	}
	return string(text)
}

// resultOf returns the file that a job writes, and its report without the times.
func resultOf(t *testing.T, folder, program string, words []string, threads string) ([]byte, map[string]any) {
	t.Helper()
	out := filepath.Join(t.TempDir(), "result")
	line := append(append(strings.Fields(program), words...), "--threads", threads, "--json", "-o", out)
	report := decodeJSON[map[string]any](t, mustRun(t, folder, line...))
	delete(report, "seconds")
	delete(report, "output")
	return readFile(t, out), report
}
