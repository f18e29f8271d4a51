package scatter

import (
	"bytes"
	"fmt"
	"image/color"
	"io"
	"strings"
	"unicode"
)

// WriteSVG writes the plot as a file that needs no other.
func (p *Plot) WriteSVG(w io.Writer) error {
	var c svg
	fmt.Fprintf(&c, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif">`+"\n", width, height)
	p.draw(&c)
	c.WriteString("</svg>\n")
	_, err := c.WriteTo(w)
	return err
}

type svg struct{ bytes.Buffer }

func paint(c color.NRGBA) string {
	fill := fmt.Sprintf(`fill="#%02x%02x%02x"`, c.R, c.G, c.B)
	if c.A < 255 {
		fill += fmt.Sprintf(` fill-opacity="%.2f"`, float64(c.A)/255)
	}
	return fill
}

func (c *svg) polygon(fill color.NRGBA, corners ...Point) {
	points := make([]string, len(corners))
	for i, corner := range corners {
		points[i] = fmt.Sprintf("%.1f,%.1f", corner.X, corner.Y)
	}
	fmt.Fprintf(c, `<polygon points="%s" %s/>`+"\n", strings.Join(points, " "), paint(fill))
}

func (c *svg) circle(fill color.NRGBA, centre Point, radius float64) {
	fmt.Fprintf(c, `<circle cx="%.1f" cy="%.1f" r="%g" %s/>`+"\n", centre.X, centre.Y, radius, paint(fill))
}

func (c *svg) text(at Point, size float64, a anchor, text string) {
	side := [...]string{"start", "middle", "end"}[int(2*a)]
	fmt.Fprintf(c, `<text x="%.1f" y="%.1f" font-size="%g" text-anchor="%s" %s>`, at.X, baseline(at.Y, size), size, side, paint(ink))
	for _, r := range text {
		switch {
		case r == '<' || r == '>' || r == '&':
			fmt.Fprintf(c, "&#%d;", r)
		case unicode.IsGraphic(r):
			c.WriteRune(r)
		}
	}
	c.WriteString("</text>\n")
}

// baseline returns that of a text whose digits are centred on y.
func baseline(y, size float64) float64 { return y + 0.36*size }
