package graphio

import (
	"bytes"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// decoded returns the stream as UTF-8 with lines that end in a line feed.
func decoded(stream io.Reader, head []byte) io.Reader {
	if wide := wideEncoding(head); wide != nil {
		stream = wide.NewDecoder().Reader(stream)
		head, _ = wide.NewDecoder().Bytes(head) // a character that is cut in two does not matter here
	}
	if at := bytes.IndexByte(head, '\r'); at >= 0 && at < len(head)-1 && bytes.IndexByte(head, '\n') < 0 {
		return carriageReturns{stream}
	}
	return stream
}

// wideEncoding recognizes UTF-32 and UTF-16 by their byte order marks, and the
// latter also by the zero bytes in its first two characters.
func wideEncoding(head []byte) encoding.Encoding {
	if len(head) < 4 {
		return nil
	}
	switch start := string(head[:4]); {
	case start == "\xff\xfe\x00\x00", start == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case start[:2] == "\xff\xfe", start[:2] == "\xfe\xff", start[0] != 0 && start[1] == 0 && start[2] != 0 && start[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case start[0] == 0 && start[1] != 0 && start[2] == 0 && start[3] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// carriageReturns translates the line ends of old Macintosh programs.
type carriageReturns struct{ io.Reader }

func (c carriageReturns) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	for i, b := range p[:n] {
		if b == '\r' {
			p[i] = '\n'
		}
	}
	return n, err
}
