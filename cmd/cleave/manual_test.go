package main

import (
	"cmp"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// codeBlocks returns the blocks of a Markdown text that are marked with the language.
func codeBlocks(text, language string) (blocks []string) {
	for _, match := range regexp.MustCompile("(?ms)^```"+language+"\n(.*?)^```").FindAllStringSubmatch(text, -1) {
		blocks = append(blocks, match[1])
	}
	return blocks
}

// TestReadme installs Cleave in a copy of the checkout as the README says, and runs its first job.
func TestReadme(t *testing.T) {
	needFullRun(t)
	checkout, bin := t.TempDir(), t.TempDir()
	for name := range strings.Lines(string(mustRun(t, moduleRoot, "git", "ls-files"))) {
		name = strings.TrimSpace(name)
		if err := os.MkdirAll(filepath.Dir(filepath.Join(checkout, name)), fs.ModePerm); err != nil {
			t.Fatal(err)
		}
		writeFile(t, filepath.Join(checkout, name), string(readFile(t, moduleRoot, name)))
	}
	readme := string(readFile(t, checkout, "README.md"))
	script := regexp.MustCompile(`(?m)^go test.*`).ReplaceAllString(strings.Join(codeBlocks(readme, "sh"), ""), "")
	for _, command := range regexp.MustCompile(`(?m)^\$ (.*\n)`).FindAllStringSubmatch(readme, -1) {
		script += command[1]
	}

	// The first folder on PATH has the test's own cleave.
	folders := filepath.SplitList(os.Getenv("PATH"))
	folders[0] = bin
	t.Setenv("PATH", strings.Join(folders, string(filepath.ListSeparator)))
	t.Setenv("GOBIN", bin)
	output := mustRun(t, checkout, "bash", "-e", "-o", "pipefail", "-c", script)
	if !regexp.MustCompile(`(?m)^cut +[1-9]`).Match(output) {
		t.Errorf("no command of the README reports a cut:\n%s", output)
	}
}

func TestManualMatchesTheFlags(t *testing.T) {
	flagWord := regexp.MustCompile(`--[a-z][a-z-]*`)
	pages, _ := filepath.Glob(filepath.Join(moduleRoot, "docs", "*.md"))
	var documented, flags []string
	for _, page := range pages {
		documented = append(documented, flagWord.FindAllString(string(readFile(t, page)), -1)...)
	}
	for _, line := range flagNames(rootCommand()) {
		if name := flagWord.FindString(line); name != "" {
			flags = append(flags, name)
			if !slices.Contains(documented, name) {
				t.Errorf("no page of docs has the %s", line)
			}
		}
	}
	for _, name := range flagWord.FindAllString(string(readFile(t, moduleRoot, "docs", "commands.md")), -1) {
		if !slices.Contains(flags, name) {
			t.Errorf("commands.md has %s, which no command takes", name)
		}
	}
}

var (
	markdownCode    = regexp.MustCompile("(?ms)^```.*?^```")
	markdownLink    = regexp.MustCompile(`\]\(([^):\s]+)\)`) // without a colon, so not a URL
	markdownHeading = regexp.MustCompile(`(?m)^#+ (.*)`)
	notInAnchor     = regexp.MustCompile(`[^\pL\pN _-]`)
)

// anchors returns the names that GitHub gives to the headings of a Markdown text.
func anchors(text string) (names []string) {
	for _, heading := range markdownHeading.FindAllStringSubmatch(markdownCode.ReplaceAllString(text, ""), -1) {
		words := notInAnchor.ReplaceAllString(strings.ToLower(heading[1]), "")
		names = append(names, strings.ReplaceAll(words, " ", "-"))
	}
	return names
}

func TestLinksResolve(t *testing.T) {
	pages, _ := filepath.Glob(filepath.Join(moduleRoot, "docs", "*.md"))
	top, _ := filepath.Glob(filepath.Join(moduleRoot, "*.md"))
	for _, page := range append(pages, top...) {
		prose := markdownCode.ReplaceAllString(string(readFile(t, page)), "")
		for _, link := range markdownLink.FindAllStringSubmatch(prose, -1) {
			file, anchor, _ := strings.Cut(link[1], "#")
			target := filepath.Join(filepath.Dir(page), cmp.Or(file, filepath.Base(page)))
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s links to %s, which does not exist", filepath.Base(page), link[1])
			} else if anchor != "" && !slices.Contains(anchors(string(readFile(t, target))), anchor) {
				t.Errorf("%s links to %s, but there is no such heading", filepath.Base(page), link[1])
			}
		}
	}
}
