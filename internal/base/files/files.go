// Package files has what readers and writers of files share.
package files

import (
	"context"
	"errors"
	"io/fs"
	"os"
)

// Cause returns the error of a file operation without the names of the files.
func Cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		return linkErr.Err
	}
	return err
}

type Counter int64

func (c *Counter) Write(p []byte) (int, error) {
	*c += Counter(len(p))
	return len(p), nil
}

// Terms are what the command asks of graphio's readers beyond their public options.
type Terms struct {
	// Admit is told a file's numbers of vertices and edges before they are brought into memory;
	// or else 0 and a low estimate of its entries. An error ends the reading.
	Admit func(vertices, edges int64) error
	// SkipTrailing ignores what METIS's programs do not read of a file: text
	// after the header's numbers, and lines after the last vertex or element.
	SkipTrailing bool
	// RowsOnly leaves a graph without edges if its table goes into shards as it is.
	RowsOnly bool
}

type termsKey struct{}

func WithTerms(ctx context.Context, terms Terms) context.Context {
	return context.WithValue(ctx, termsKey{}, terms)
}

// TermsOf returns those of [WithTerms], or terms that admit any file.
func TermsOf(ctx context.Context) Terms {
	terms, _ := ctx.Value(termsKey{}).(Terms)
	if terms.Admit == nil {
		terms.Admit = func(int64, int64) error { return nil }
	}
	return terms
}
