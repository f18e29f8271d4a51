package main

import (
	"encoding/json"
	"fmt"
	"html"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const markupID = "<script>document.title='x'</script><img/src=x>&amp;"

type pageFigures struct {
	K      int
	Cut    json.Number
	Volume int64
}

// writePage writes report.html for a ring in k blocks, with a hub whose id is markup.
func writePage(t *testing.T, k int) pageFigures {
	const n, graph = 3000, "a&lt;b'.csv"
	t.Chdir(t.TempDir())
	writeFile(t, graph, "source,target\n"+joinLines(n, func(v int) string { return fmt.Sprintf("v%d,v%d\nv%[1]d,%[3]s", v, (v+1)%n, markupID) }))
	writeFile(t, "blocks", markupID+"\t0\n"+joinLines(n, func(v int) string { return fmt.Sprintf("v%d\t%d", v, v*k/n) }))
	return decodeJSON[pageFigures](t, runCleave(t, "eval --html report.html --json", graph, "blocks"))
}

// checkPage looks at the page as it is written, or as a browser has understood it.
func checkPage(t *testing.T, page string, r pageFigures) {
	t.Helper()
	for piece, want := range map[string]int{
		"<script": 0, "<img": 0, "http://": 0, "https://": 0, "NaN": 0, "%!": 0,
		"<svg": 7, "data:image/png": 2, "<h1>a&amp;lt;b": 1,
		`id="picture"`: 1, `<b id="cut">` + figure(r.Cut).String() + "<": 1, `<b id="volume">` + sprintf("%d", r.Volume) + "<": 1,
	} {
		if got := strings.Count(page, piece); got != want {
			t.Errorf("k = %d: the page has %q %d times, want %d", r.K, piece, got, want)
		}
	}
	if !strings.Contains(html.UnescapeString(page), "<td>"+markupID+"</td>") {
		t.Errorf("k = %d: the hub's id is not shown as text", r.K)
	}
	if ranges := strings.Count(page, `class="most"`); (ranges > 0) != (r.K > 240) {
		t.Errorf("k = %d: %d bars show a range", r.K, ranges)
	}
	if _, table, _ := strings.Cut(page, `id="blocks"`); strings.Count(table, "<tr>") != 1+min(r.K, 2000) {
		t.Errorf("k = %d: the table of blocks has %d rows", r.K, strings.Count(table, "<tr>"))
	}
}

func TestPage(t *testing.T) {
	for _, k := range []int{2, 1000, 3000} {
		r := writePage(t, k)
		checkPage(t, string(readFile(t, "report.html")), r)
	}
}

func TestPageInChromium(t *testing.T) {
	needFullRun(t)
	for _, k := range []int{2, 1000} {
		r := writePage(t, k)
		folder, _ := os.Getwd()
		line := strings.Fields(`chromium --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
			--disable-component-update --disable-sync --window-size=1200,2600 --screenshot=page.png --dump-dom`)
		if os.Geteuid() == 0 {
			line = append(line, "--no-sandbox") // Chromium does not start as root otherwise
		}
		line = append(line, "--user-data-dir="+filepath.Join(folder, "browser"), "file://"+filepath.Join(folder, "report.html"))
		checkPage(t, string(mustRun(t, ".", line...)), r)

		picture, err := png.Decode(strings.NewReader(string(readFile(t, "page.png"))))
		if err != nil {
			t.Fatal(err)
		}
		for name, band := range map[string]image.Rectangle{"bars": image.Rect(0, 1150, 1200, 1650), "matrices": image.Rect(0, 1900, 1200, 2400), "discs": image.Rect(0, 250, 1200, 1000)} {
			if blue := bluePixels(picture, band); blue < 2000 {
				t.Errorf("k = %d: the %s are drawn with only %d pixels", k, name, blue)
			}
		}
	}
}

func bluePixels(picture image.Image, within image.Rectangle) (count int) {
	for y := within.Min.Y; y < within.Max.Y; y++ {
		for x := within.Min.X; x < within.Max.X; x++ {
			if red, _, blue, _ := picture.At(x, y).RGBA(); blue > red+0x2800 {
				count++
			}
		}
	}
	return count
}
