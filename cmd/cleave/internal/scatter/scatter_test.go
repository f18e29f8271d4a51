package scatter

import (
	"bytes"
	"encoding/xml"
	"image/color"
	"image/png"
	"slices"
	"testing"
)

var red = color.NRGBA{255, 0, 0, 255}

func plots() map[string]*Plot {
	plot := func(xMax float64, points ...Point) *Plot {
		return &Plot{Title: "a <b> & \x01\xff", XMax: xMax, XShaded: xMax / 2, Series: []Series{{"red", red, nil, points}}}
	}
	return map[string]*Plot{
		"one point": plot(1, Point{1, 3}),
		"only zero": plot(10, Point{5, 0}),
		"wide":      plot(1e17, Point{1, 1e18}, Point{1e17, 1e-17}, Point{1e9, 0}),
	}
}

func TestPNGShowsEveryPoint(t *testing.T) {
	for name, p := range plots() {
		var file bytes.Buffer
		if err := p.WritePNG(&file); err != nil {
			t.Fatal(err)
		}
		picture, err := png.Decode(&file)
		if err != nil {
			t.Fatal(err)
		}
		for _, point := range p.Series[0].Points {
			pixel, _ := p.yAxis()
			x, y := p.x(point.X), pixel(point.Y)
			if x < left || x > right || y < top || y > bottom || color.NRGBAModel.Convert(picture.At(int(zoom*x), int(zoom*y))) != red {
				t.Errorf("%s: no dot for %v at %g, %g", name, point, x, y)
			}
		}
	}
}

func TestSVGIsWellFormed(t *testing.T) {
	for name, p := range plots() {
		var file bytes.Buffer
		if err := p.WriteSVG(&file); err != nil {
			t.Fatal(err)
		}
		type polygon struct {
			Fill string `xml:"fill,attr"`
		}
		var parsed struct {
			Polygons []polygon `xml:"polygon"`
			Texts    []string  `xml:"text"`
		}
		if err := xml.Unmarshal(file.Bytes(), &parsed); err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		dots := slices.DeleteFunc(parsed.Polygons, func(p polygon) bool { return p.Fill != "#ff0000" })
		if len(dots) != len(p.Series[0].Points)+1 || !slices.Contains(parsed.Texts, "a <b> & \uFFFD\uFFFD") {
			t.Errorf("%s: %d dots, texts %q", name, len(dots), parsed.Texts)
		}
	}
}
