package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestMain puts this binary on PATH as cleave and as the programs of METIS.
func TestMain(m *testing.M) {
	os.Setenv("GORACE", "atexit_sleep_ms=0") // else each run under -race takes a second
	testscript.Main(m, map[string]func(){"cleave": main, "gpmetis": main, "mpmetis": main, "ndmetis": main})
}

// TestScripts runs testdata/script. Beside the usual commands there is
//
//	status N PROGRAM ARG...
//
// which is exec for a program that must exit with status N.
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:                 filepath.Join("testdata", "script"),
		RequireExplicitExec: true,
		Cmds:                map[string]func(*testscript.TestScript, bool, []string){"status": expectStatus},
	})
}

func expectStatus(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: status N PROGRAM ARG...")
	}
	if got := statusOf(ts.Exec(args[1], args[2:]...)); strconv.Itoa(got) != args[0] {
		ts.Fatalf("exit status %d, want %s", got, args[0])
	}
}

func statusOf(err error) int {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return exit.ExitCode()
	}
	if err != nil {
		return -1
	}
	return 0
}

// runCleave runs a command line in this process and returns its standard
// output. The line must succeed.
func runCleave(t *testing.T, line string, more ...string) []byte {
	t.Helper()
	var stdout, stderr bytes.Buffer
	words := append(strings.Fields("cleave "+line), more...)
	if status := execute(t.Context(), words, strings.NewReader(""), &stdout, &stderr); status != 0 {
		t.Fatalf("%s: exit status %d\n%s", words, status, &stderr)
	}
	return stdout.Bytes()
}

func decodeJSON[T any](t *testing.T, text []byte) (value T) {
	t.Helper()
	if err := json.Unmarshal(text, &value); err != nil {
		t.Fatalf("%v in %.300s", err, text)
	}
	return value
}

func readFile(t *testing.T, path ...string) []byte {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func writeFile(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

// joinLines returns the lines 0 to count-1.
func joinLines(count int, line func(i int) string) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintln(&text, line(i))
	}
	return text.String()
}

// needFullRun skips a test that is slow or needs other programs than Go,
// unless CLEAVE_FULL is set, as it is in CI.
func needFullRun(t *testing.T) {
	t.Helper()
	if os.Getenv("CLEAVE_FULL") == "" {
		t.Skip("CLEAVE_FULL is not set")
	}
}

// mustRun runs a program in a folder and returns its standard output.
func mustRun(t *testing.T, folder string, words ...string) []byte {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), words[0], words[1:]...)
	cmd.Dir, cmd.Stderr = folder, &stderr
	stdout, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", words, err, stdout, &stderr)
	}
	return stdout
}
