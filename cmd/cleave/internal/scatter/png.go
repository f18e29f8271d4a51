package scatter

import (
	"cmp"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
	"golang.org/x/image/vector"
)

// zoom is the number of the image's pixels to one of the layout's.
const zoom = 2

// WritePNG writes the plot as an image.
func (p *Plot) WritePNG(w io.Writer) error {
	typeface, err := opentype.Parse(goregular.TTF)
	if err != nil {
		return err
	}
	c := raster{image: image.NewRGBA(image.Rect(0, 0, zoom*width, zoom*height)), typeface: typeface}
	p.draw(&c)
	return cmp.Or(c.err, png.Encode(w, c.image))
}

type raster struct {
	image    *image.RGBA
	typeface *opentype.Font
	outline  vector.Rasterizer
	err      error
}

func (c *raster) polygon(fill color.NRGBA, corners ...Point) {
	var box image.Rectangle
	for _, corner := range corners {
		x, y := int(zoom*corner.X), int(zoom*corner.Y)
		box = box.Union(image.Rect(x, y, x+1, y+1))
	}
	box = box.Intersect(c.image.Rect)
	if box.Empty() {
		return
	}
	c.outline.Reset(box.Dx(), box.Dy())
	for i, corner := range corners {
		x, y := float32(zoom*corner.X-float64(box.Min.X)), float32(zoom*corner.Y-float64(box.Min.Y))
		if i == 0 {
			c.outline.MoveTo(x, y)
		} else {
			c.outline.LineTo(x, y)
		}
	}
	c.outline.ClosePath()
	c.outline.Draw(c.image, box, image.NewUniform(fill), image.Point{})
}

func (c *raster) circle(fill color.NRGBA, centre Point, radius float64) {
	var corners [20]Point
	for i := range corners {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(len(corners)))
		corners[i] = Point{centre.X + radius*cos, centre.Y + radius*sin}
	}
	c.polygon(fill, corners[:]...)
}

func (c *raster) text(at Point, size float64, a anchor, text string) {
	face, err := opentype.NewFace(c.typeface, &opentype.FaceOptions{Size: size, DPI: 72 * zoom})
	if err != nil {
		c.err = err
		return
	}
	pen := font.Drawer{Dst: c.image, Src: image.NewUniform(ink), Face: face, Dot: fixed.P(int(zoom*at.X), int(zoom*baseline(at.Y, size)))}
	pen.Dot.X -= fixed.Int26_6(float64(a) * float64(pen.MeasureString(text)))
	pen.DrawString(text)
}
